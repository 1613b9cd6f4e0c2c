// Ties the views together.

const SHOWN_AT_FIRST = 8, MOST_LISTED = 14;
let viewer = null, pointed = -1;

chains.forEach((chain, k) => {
  chain.colour = chain === data.consensus ? "#1c2430" : data.palette[data.members.indexOf(chain) % data.palette.length];
  chain.visible = k <= SHOWN_AT_FIRST || chains.length <= Viewer.MOST_CARTOONS;
  chain.residueAt = new Int32Array(data.width).fill(-1);
  chain.columns.forEach((column, residue) => (chain.residueAt[column] = residue));
  chain.checkbox = element("input", { type: "checkbox", checked: chain.visible, onchange: showMembers });
  chain.readout = element("span", { className: "residue" });
  const name = element("span", { className: "name", title: chain.name }, chain.name + (chain.unrelated ? " (unrelated)" : ""));
  byId("members").append(element("label", {}, chain.checkbox, swatch(chain.colour), name, chain.readout));
});

const columns = new Columns(byId("columns"), pointAt);

function residueText(chain, column) {
  const residue = chain.residueAt[column];
  if (residue < 0) return "–";
  return chain === data.consensus ? chain.sequence[residue] : `${chain.sequence[residue]} ${chain.labels[residue]}`;
}

function pointAt(column) {
  if (column === pointed || column < 0 || column >= data.width) return;
  pointed = column;
  const facts = [`Column ${column + 1}`];
  if (data.confidence) facts.push(`confidence ${data.confidence[column].toFixed(2)}`);
  if (data.spread[column] !== null) facts.push(`deviation ${data.spread[column].toFixed(1)} Å`);
  if (data.lddt[column] !== null) facts.push(`lDDT ${data.lddt[column].toFixed(2)}`);
  if (data.core[column]) facts.push("strict core");
  const present = data.members.filter((member) => member.residueAt[column] >= 0);
  const listed = present.slice(0, MOST_LISTED).map((member) => `${member.name}: ${residueText(member, column)}`);
  if (present.length > MOST_LISTED) listed.push(`${present.length - MOST_LISTED} more, under Members`);
  byId("pointed").replaceChildren(element("b", {}, facts.join(" · ")), element("br"), listed.join(" · "));
  for (const chain of chains) chain.readout.textContent = residueText(chain, column);
  columns.point(column);
  requestAnimationFrame(() => column === pointed && viewer?.mark(column));
}

function showMembers() {
  const mode = byId("colour-by").value;
  for (const chain of chains) chain.visible = chain.checkbox.checked;
  const legends = {
    member: ["Drag to turn, scroll to zoom."],
    confidence: ["sure", ramp(GOOD_TO_BAD), "unsure"],
    deviation: ["0 Å", ramp(GOOD_TO_BAD), `${WORST_DEVIATION} Å or more`, swatch(GREY), "unaligned"],
    core: [swatch(GOOD_TO_BAD[0]), "strict core", swatch(GREY), "the rest"],
    body: ["A colour for each part that moves against the first member;", swatch(GREY), "rigid members"],
  };
  byId("legend").replaceChildren(...legends[mode]);
  viewer?.show(mode);
  if (pointed >= 0) viewer?.mark(pointed);
}

function checkAll(checked) {
  for (const chain of chains) chain.checkbox.checked = checked;
  showMembers();
}

// Called once the script of 3Dmol.js has loaded, or failed to.
function startViewer() {
  const message = byId("viewer-message"), rest = " Everything else on this page works.";
  if (!window.$3Dmol) {
    message.textContent = "The 3D view needs 3Dmol.js, which could not be loaded: you may be offline. " +
      "To put a copy inside the report, use --inline-3dmol FILE." + rest;
  } else if (!document.createElement("canvas").getContext("webgl")) {
    message.textContent = "The 3D view needs WebGL, which this browser has turned off." + rest;
  } else {
    viewer = new Viewer(byId("viewer"), pointAt);
    showMembers();
    viewer.recentre();
    message.hidden = true;
  }
}

byId("colour-by").querySelector("[value=confidence]").disabled = !data.confidence;
const hinged = data.members.filter((member) => member.bodies);
byId("colour-by").querySelector("[value=body]").disabled = byId("flexible-choice").hidden = !hinged.length;
byId("flexible").onchange = () => {
  for (const member of hinged) {
    [member.coord, member.flexible] = [member.flexible, member.coord];
    viewer?.forget(member);
  }
  showMembers();
};
byId("colour-by").onchange = showMembers;
byId("show-all").onclick = () => checkAll(true);
byId("show-none").onclick = () => checkAll(false);
byId("recentre").onclick = () => viewer?.recentre();
byId("columns-legend").append(swatch(SECONDARY.H), "helix", swatch(SECONDARY.E), "strand");
for (const [label, href] of Object.entries(data.links)) byId("downloads").append(element("a", { className: "button", href }, label));
for (const [download, text] of Object.entries(data.downloads)) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  byId("downloads").append(element("a", { className: "button", href, download }, download));
}
showMembers();
columns.draw();
startHeatMap(byId("heat"), byId("heat-pointed"), byId("heat-legend"));
