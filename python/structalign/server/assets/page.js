"use strict";

const byId = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const uploads = new Set();
let listing = Promise.resolve();

async function ask(address, body) {
  const reply = await fetch(address, body && { method: "POST", body }).catch(() => {
    throw Object.assign(new Error("The server does not answer. Check that it is running."), { isUnreachable: true });
  });
  const content = await reply.json().catch(() => ({}));
  if (!reply.ok) throw new Error(typeof content.detail === "string" ? content.detail : content.detail?.map?.(({ loc, msg }) => `${loc.at(-1)}: ${msg}`).join("\n") ?? `The server answered ${reply.status}.`);
  return content;
}

function addFile(file) {
  const row = make("li"), chain = make("select", { ariaLabel: `Chain of ${file.name}` }), upload = { file, chain };
  const remove = () => { uploads.delete(upload); row.remove(); };
  chain.append(new Option("first chain", ""));
  row.append(make("span", { className: "name", textContent: file.name }), chain, make("button", { type: "button", textContent: "Remove", onclick: remove }));
  byId("uploads").append(row);
  uploads.add(upload);
  const body = new FormData();
  body.append("file", file);
  // One at a time, so that many files do not fill the server's queue.
  listing = listing
    .then(() => ask("api/chains", body))
    .then((found) => found.length > 1 ? chain.replaceChildren(...found.map(asOption)) : (chain.options[0].text = asOption(found[0]).text))
    .catch((error) => row.append(make("p", { className: "note", textContent: error.message })));
}

const asOption = ({ chain, length }) => new Option(`chain ${chain}, ${length} residues`, chain);

let following = null;

// The job's id goes into the address, so that a reload or a bookmark finds it again.
async function follow(started) {
  const buttons = ["align", "search", "example"].map(byId);
  for (const button of buttons) button.disabled = true;
  [byId("error").hidden, byId("running").hidden, byId("cancel").disabled] = [true, false, true];
  byId("stage").textContent = "Uploading";
  try {
    following = await started;
    history.replaceState(null, "", `?job=${following.id}`);
    byId("cancel").disabled = false;
    while (following.state === "queued" || following.state === "running") {
      const { id, stage, done, total, seconds } = following;
      byId("stage").textContent = (total > 1 ? `${stage}: ${done} of ${total}` : stage) + (seconds >= 1 ? ` (${Math.floor(seconds)} s)` : "");
      if (total > 1) byId("progress").value = done / total;
      else byId("progress").removeAttribute("value");
      await new Promise((resume) => setTimeout(resume, 250));
      following = await ask(`api/jobs/${id}`).catch((error) => {
        if (!error.isUnreachable) throw error;
        return { ...following, stage: "Waiting for the server", total: 0, seconds: 0 };
      });
    }
    if (following.error) throw new Error(following.error);
    location.href = `api/jobs/${following.id}/report`;
  } catch (error) {
    Object.assign(byId("error"), { textContent: error.message, hidden: false });
  }
  history.replaceState(null, "", location.pathname);
  for (const button of buttons) button.disabled = false;
  byId("running").hidden = true;
}

function run({ example = false, search = false }) {
  const body = new FormData(), isWhole = byId("complex").checked && !search;
  for (const { file, chain } of example ? [] : uploads) {
    body.append("files", file);
    body.append("chains", (!isWhole && chain.value) || ":");
  }
  const fields = search
    ? { library: byId("library").value, max_e_value: byId("e-value").value }
    : { method: byId("method").value, complex: isWhole, circular: byId("circular").checked };
  for (const [name, value] of Object.entries({ ...fields, example, ids: example ? "" : byId("ids").value })) body.append(name, value);
  follow(ask("api/jobs", body));
}

byId("files").onchange = ({ target }) => {
  [...target.files].forEach(addFile);
  target.value = "";
};
byId("form").onsubmit = (event) => {
  event.preventDefault();
  run({});
};
byId("example").onclick = () => run({ example: true });
byId("search").onclick = () => run({ search: true });
byId("cancel").onclick = () => fetch(`api/jobs/${following.id}`, { method: "DELETE" });
byId("searching").hidden = byId("search").hidden = !byId("library").options.length;
byId("method").onchange = () => (byId("about").textContent = byId("method").selectedOptions[0].dataset.about);
byId("method").onchange();
const earlier = new URLSearchParams(location.search).get("job");
if (earlier) follow(ask(`api/jobs/${encodeURIComponent(earlier)}`));
