"use strict";

const byId = (id) => document.getElementById(id);
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const uploads = new Set();
let listing = Promise.resolve();

async function ask(address, body) {
  const reply = await fetch(address, body && { method: "POST", body }).catch(() => {
    throw new Error("The server does not answer. Check that it is running.");
  });
  const content = await reply.json().catch(() => ({}));
  if (!reply.ok) throw new Error(typeof content.detail === "string" ? content.detail : `The server answered ${reply.status}.`);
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

function showRunning(running) {
  byId("running").hidden = !running;
  byId("align").disabled = byId("example").disabled = running;
}

async function run(body) {
  body.append("method", byId("method").value);
  byId("error").hidden = true;
  byId("stage").textContent = "Uploading";
  showRunning(true);
  try {
    let job = await ask("api/jobs", body);
    while (job.state === "queued" || job.state === "running") {
      byId("stage").textContent = job.total > 1 ? `${job.stage}: ${job.done} of ${job.total}` : job.stage;
      if (job.total > 1) byId("progress").value = job.done / job.total;
      else byId("progress").removeAttribute("value");
      await new Promise((resume) => setTimeout(resume, 250));
      job = await ask(`api/jobs/${job.id}`);
    }
    if (job.state === "failed") throw new Error(job.error);
    location.href = `api/jobs/${job.id}/report`;
  } catch (error) {
    Object.assign(byId("error"), { textContent: error.message, hidden: false });
  }
  showRunning(false);
}

byId("files").onchange = ({ target }) => {
  [...target.files].forEach(addFile);
  target.value = "";
};
byId("form").onsubmit = (event) => {
  event.preventDefault();
  const body = new FormData();
  for (const { file, chain } of uploads) {
    body.append("files", file);
    body.append("chains", (!byId("complex").checked && chain.value) || ":");
  }
  body.append("complex", byId("complex").checked);
  body.append("ids", byId("ids").value);
  run(body);
};
byId("example").onclick = () => {
  const body = new FormData();
  body.append("example", "true");
  run(body);
};
byId("method").onchange = () => (byId("about").textContent = byId("method").selectedOptions[0].dataset.about);
byId("method").onchange();
