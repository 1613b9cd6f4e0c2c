// The page of hits.

const COLOURS = [["#0072b2", "#b5cfe0"], ["#e69f00", "#ecd9b0"]];
const view = new Traces(byId("view"));

function coverage(hit, side) {
  const [first, last] = hit.ends[side], share = (count) => `${(100 * count) / hit.lengths[side]}%`;
  const bar = element("div", { style: `left:${share(first)};width:${share(last + 1 - first)};background:${COLOURS[side][0]}` });
  return element("td", { title: `${hit.lengths[side]} residues` }, hit.ranges[side].join(" to "), element("div", { className: "coverage" }, bar));
}

function showHit(query, hit, row) {
  for (const other of byId("hits").children) other.ariaCurrent = other === row;
  byId("chosen").textContent = hit.name;
  Object.assign(byId("verdict"), { hidden: !hit.verdict, className: `verdict ${hit.verdict}`, textContent: hit.verdict, title: "as a single pair" });
  const traces = [query.searchers[hit.searcher], hit].map(({ coord, breaks }, side) => {
    const aligned = new Set(hit.aligned[side]);
    return { coord, breaks, look: (residue) => (aligned.has(residue) ? [COLOURS[side][0], 0.7] : [COLOURS[side][1], 0.35]) };
  });
  view.show(traces);
  view.centreOn(hit.aligned[1].length ? hit.aligned[1].map((residue) => hit.coord[residue]) : hit.coord);
}

function showQuery() {
  const query = data.queries[byId("query").selectedIndex], count = (number) => number.toLocaleString("en");
  const notes = [`${count(query.count)} hit(s) in ${count(query.targets)} chains.`];
  if (!query.count) notes.push(query.advice);
  if (query.hits.length < query.count) notes.push(`This page has the best ${query.hits.length}.`);
  if (data.queries.length < data.queryCount) notes.push(`It has the first ${data.queries.length} of ${count(data.queryCount)} queries.`);
  byId("query-name").textContent = query.name;
  byId("counts").textContent = notes.join(" ");
  byId("structure").hidden = byId("list").hidden = !query.count;
  const rows = query.hits.map((hit) => {
    const cells = [hit.name, ...hit.figures, ...hit.ofPairs].map((text) => element("td", { title: text }, text));
    const row = element("tr", { tabIndex: 0 }, ...cells, coverage(hit, 0), coverage(hit, 1));
    row.onclick = row.onfocus = () => showHit(query, hit, row);
    return row;
  });
  byId("hits").replaceChildren(...rows);
  rows[0]?.onclick();
}

byId("legend").append(swatch(COLOURS[0][0]), " query ", swatch(COLOURS[1][0]), " target; pale where not aligned. Drag to turn, scroll to zoom.");
byId("query").append(...data.queries.map((query) => element("option", {}, `${query.name} (${query.count})`)));
byId("query").onchange = showQuery;
byId("query-choice").hidden = data.queries.length < 2;
showQuery();
