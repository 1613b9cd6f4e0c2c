"""An MkDocs hook that fills the API page. Exports are lazy, so only the running package knows where each is."""

import structalign as sa


def on_page_markdown(markdown: str, page: object, **_: object) -> str:
    if page.file.src_uri != "api.md":
        return markdown
    for module in (sa, sa.methods, sa.plot, sa.compat):
        values = (getattr(module, name) for name in module.__all__)
        markdown += f"\n\n## {module.__name__}\n"
        markdown += "".join(
            f"\n::: {value.__module__}.{value.__name__}\n" for value in values if callable(value)
        )
    return markdown
