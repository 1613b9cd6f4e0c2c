"""Several processes on one library. Each interleaving is made on purpose, so none depends on timing."""

import errno
import mmap
import shutil

import pytest
from helpers import EXAMPLES, ROOT, command

import structalign as sa
from structalign.batch.library import folder as library_files
from structalign.batch.library import stored
from structalign.model.views import structure_of

NAMES = [path.name.removesuffix(".pdb.gz") for path in EXAMPLES]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests" / "stored" / "library-1", tmp_path / "library")


def before_the_lock(monkeypatch, *arguments):
    """Another process runs this command just before our next writer takes its lock."""
    take, pending = library_files.locked_file, [arguments]

    def late(*given, **named):
        while pending:
            assert command(*pending.pop()).returncode == 0
        return take(*given, **named)

    monkeypatch.setattr(library_files, "locked_file", late)


@pytest.mark.parametrize(
    "write",
    [
        sa.Library.upgrade,
        lambda opened: opened.append(EXAMPLES[5]),
        lambda opened: sa.Library.build(opened.path, [opened, EXAMPLES[5]]),
    ],
)
def test_a_writer_keeps_what_was_appended_since_it_opened(write, old, monkeypatch):
    library = sa.Library(old)
    before_the_lock(monkeypatch, "index", EXAMPLES[4], "--append", "-o", old)
    write(library)
    assert sa.Library(old).names[3] == NAMES[4]


@pytest.mark.parametrize("is_empty_folder", [False, True])
def test_two_appends_to_a_library_that_does_not_exist_yet(is_empty_folder, cli, tmp_path, monkeypatch):
    path = tmp_path if is_empty_folder else tmp_path / "new"
    before_the_lock(monkeypatch, "index", *EXAMPLES[:2], "--append", "-o", path)
    assert cli("index", *EXAMPLES[1:3], "--append", "-o", path)[0] == 0
    assert sa.Library(path).names == NAMES[:3] and not list(tmp_path.glob("*partial*"))


@pytest.mark.parametrize("exists", [False, True])
def test_a_second_writer_is_refused_while_the_first_is_at_work(exists, old):
    path = old if exists else old.with_name("new")

    def structures():
        yield structure_of(sa.load(EXAMPLES[3]))
        assert "another process is writing" in command("index", EXAMPLES[4], "--append", "-o", path).stderr

    with library_files.library_writer(path, 1) as writer:
        writer.store(structures(), append=True)
    assert sa.Library(path).names[-1] == NAMES[3]


def test_a_reader_carries_on_after_an_upgrade_and_is_told_of_a_rebuild(old):
    expected, first, second = sa.Library(old).names, sa.Library(old), sa.Library(old)
    for _ in range(2):
        assert command("index", "--upgrade", old).returncode == 0
    first.verify()
    assert [chain.name for chain in first] == expected
    sa.Library.build(old, EXAMPLES)
    with pytest.raises(sa.StructAlignError, match="replaced since it was opened"):
        second[0]


def test_an_upgrade_between_the_manifest_and_the_segments(old, monkeypatch):
    check, pending = stored._check_sizes, [old]

    def late(*arguments):
        while pending:
            command("index", "--upgrade", pending.pop())
        check(*arguments)

    monkeypatch.setattr(stored, "_check_sizes", late)
    assert len(sa.Library(old)) == 3


@pytest.mark.parametrize("number", [errno.EMFILE, errno.ENOMEM])
def test_the_systems_own_faults_are_not_blamed_on_the_library(number, old, monkeypatch):
    def refuse(*_, **__):
        raise OSError(number, "None left")

    monkeypatch.setattr(mmap, "mmap", refuse)
    with pytest.raises(sa.StructAlignError, match=r"cannot be read \(None left\).*ulimit"):
        sa.Library(old)
