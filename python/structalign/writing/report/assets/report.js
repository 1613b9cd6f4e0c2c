// Ties the views together.

const SHOWN_AT_FIRST = 8, MOST_LISTED = 14;
let pointed = -1;

chains.forEach((chain, k) => {
  chain.colour = chain === data.consensus ? "#1c2430" : data.palette[(k - (data.consensus ? 1 : 0)) % data.palette.length];
  chain.visible = k <= SHOWN_AT_FIRST || chains.length <= Viewer.MOST_CARTOONS;
});

const members = new Members(byId("members"), showMembers), columns = new Columns(byId("columns"), byId("overview"), pointAt);
const sketch = new Sketch(byId("sketch"), pointAt);
let viewer = sketch, cartoons = null, isSketchInUse = false;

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
  if (data.core[column]) facts.push(data.coreName);
  if (bySequence.has(column)) facts.push("aligned by sequence alone");
  if (inserts.has(column)) facts.push("not aligned");
  const present = data.members.filter((member) => member.residueAt[column] >= 0);
  const listed = present.slice(0, MOST_LISTED).map((member) => `${member.name}: ${residueText(member, column)}`);
  if (present.length > MOST_LISTED) listed.push(`${present.length - MOST_LISTED} more, under Members`);
  byId("pointed").replaceChildren(element("b", {}, facts.join(" · ")), element("br"), listed.join(" · "));
  members.point(column);
  columns.point(column);
  requestAnimationFrame(() => column === pointed && viewer.mark(column));
}

function showMembers() {
  const mode = byId("colour-by").value;
  for (const chain of chains) chain.visible = chain.checkbox.checked;
  const legends = {
    member: ["Drag to turn, scroll to zoom."],
    confidence: ["sure", ramp(GOOD_TO_BAD), "unsure"],
    deviation: ["0 Å", ramp(GOOD_TO_BAD), `${WORST_DEVIATION} Å or more`, swatch(GREY), "unaligned"],
    plddt: PLDDT.flatMap(([least, colour]) => [swatch(colour), least ? `${least} or more` : "under 50"]),
    core: [swatch(GOOD_TO_BAD[0]), data.coreName, swatch(GREY), "the rest"],
    domain: ["A colour for each domain of a member;", swatch(GREY), "in none"],
    body: ["A colour for each part that moves against the first member;", swatch(GREY), "rigid members"],
  };
  byId("legend").replaceChildren(...legends[mode]);
  viewer.show(mode);
  if (pointed >= 0) viewer.mark(pointed);
}

function checkAll(checked) {
  for (const chain of chains) chain.checkbox.checked = checked;
  showMembers();
}

// Called once the script of 3Dmol.js has loaded, or failed to. A view that is being turned stays.
function startViewer() {
  if (!window.$3Dmol || !document.createElement("canvas").getContext("webgl")) return;
  byId("cartoon-choice").hidden = false;
  byId("as-cartoon").checked = !isSketchInUse;
  chooseViewer();
}

function chooseViewer() {
  const asCartoon = byId("as-cartoon").checked, isNew = asCartoon && !cartoons;
  [byId("sketch").hidden, byId("cartoon").hidden] = [asCartoon, !asCartoon];
  viewer = asCartoon ? (cartoons ??= new Viewer(byId("cartoon"), pointAt)) : sketch;
  showMembers();
  if (isNew) viewer.recentre();
}

function filterColumns() {
  const percent = byId("min-occupancy").valueAsNumber;
  columns.filter(percent / 100);
  byId("columns-shown").textContent = `${percent}% full: ${columns.kept.length.toLocaleString("en")} of ${data.width.toLocaleString("en")}`;
}

byId("min-occupancy").oninput = filterColumns;
// Where gappy columns are the rule, they would hide the rest.
byId("min-occupancy").value = 2 * data.filled.filter((count) => 2 * count >= data.count).length < data.width ? 50 : 0;
byId("whole-choice").hidden = !data.members.some((member) => member.focus);
byId("whole-chains").onchange = () => {
  for (const chain of chains) cartoons?.forget(chain);
  showMembers();
  viewer.recentre();
};
byId("colour-by").querySelector("[value=plddt]").disabled = !data.members.some((member) => member.plddt);
byId("as-cartoon").onchange = chooseViewer;
byId("sketch").addEventListener("pointerdown", () => (isSketchInUse = true));
byId("colour-by").querySelector("[value=domain]").disabled = !data.members.some((member) => member.domains.length);
byId("colour-by").querySelector("[value=confidence]").disabled = !data.confidence;
const hinged = data.members.filter((member) => member.bodies);
byId("colour-by").querySelector("[value=body]").disabled = byId("flexible-choice").hidden = !hinged.length;
byId("flexible").onchange = () => {
  for (const member of hinged) {
    [member.coord, member.flexible] = [member.flexible, member.coord];
    cartoons?.forget(member);
  }
  showMembers();
};
byId("colour-by").onchange = showMembers;
byId("show-all").onclick = () => checkAll(true);
byId("show-none").onclick = () => checkAll(false);
byId("recentre").onclick = () => viewer.recentre();
byId("columns-legend").append(swatch(SECONDARY.H), "helix", swatch(SECONDARY.E), "strand", bySequence.size ? " · ~ by sequence alone" : "");
for (const [label, href] of Object.entries(data.links)) byId("downloads").append(element("a", { className: "button", href }, label));
for (const [download, text] of Object.entries(data.downloads)) {
  const href = URL.createObjectURL(new Blob([text], { type: "text/plain" }));
  byId("downloads").append(element("a", { className: "button", href, download }, download));
}
showMembers();
sketch.recentre();
filterColumns();
startHeatMap(byId("heat"), byId("heat-pointed"), byId("heat-legend"));
