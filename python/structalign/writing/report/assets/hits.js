// The page of hits.

const COLOURS = [["#0072b2", "#b5cfe0"], ["#e69f00", "#ecd9b0"]];
const REGION_COLOURS = ["#a9d3ee", "#f6d28a", "#a5dcc6", "#e8bfd8"];
const LINE = 45;
const view = new Traces(byId("view"));

const placed = ([first, last], length, colour) => `left:${(100 * first) / length}%;width:${(100 * (last + 1 - first)) / length}%;background:${colour}`;
const alignedIn = (hit, side) => hit.runs.flatMap((run) => Array.from({ length: run[2] }, (_, k) => run[side] + k));

function coverage(hit, side) {
  const bars = hit.pieces[side].map((piece) => element("div", { style: placed(piece, hit.lengths[side], COLOURS[side][0]) }));
  return element("td", { title: `${hit.ranges[side]}, of ${hit.lengths[side]} residues` }, hit.ranges[side], element("div", { className: "coverage" }, ...bars));
}

// The query above the target, with the letters that they share between.
function alignmentText(sequences, runs) {
  const rows = ["", ""], ends = runs[0]?.slice(0, 2);
  for (const run of runs) {
    const skipped = [0, 1].map((side) => sequences[side].slice(ends[side], run[side]));
    rows[0] += skipped[0] + "-".repeat(skipped[1].length);
    rows[1] += "-".repeat(skipped[0].length) + skipped[1];
    for (const side of [0, 1]) rows[side] += sequences[side].slice(run[side], (ends[side] = run[side] + run[2]));
  }
  const same = Array.from(rows[0], (letter, k) => (letter === rows[1][k] && letter !== "X" ? "|" : " ")).join("");
  const block = (at) => [["Q ", rows[0]], ["  ", same], ["T ", rows[1]]].map(([label, row]) => label + row.slice(at, at + LINE)).join("\n");
  return Array.from({ length: Math.ceil(same.length / LINE) }, (_, k) => block(k * LINE)).join("\n\n");
}

function showHit(query, hit, row) {
  const chains = [query.searchers[hit.searcher], hit];
  for (const other of byId("hits").children) other.ariaCurrent = other === row;
  byId("chosen").textContent = hit.name;
  Object.assign(byId("verdict"), { hidden: !hit.verdict, className: `verdict ${hit.verdict}`, textContent: hit.verdict, title: "as a single pair" });
  byId("alignment").textContent = alignmentText(chains.map((chain) => chain.sequence), hit.runs);
  byId("view").hidden = byId("legend").hidden = !hit.coord;
  byId("no-view").hidden = !!hit.coord;
  if (!hit.coord) return;
  const traces = chains.map(({ coord, breaks }, side) => {
    const aligned = new Set(alignedIn(hit, side));
    return { coord: pointsOf(coord), breaks, look: (residue) => (aligned.has(residue) ? [COLOURS[side][0], 0.7] : [COLOURS[side][1], 0.35]) };
  });
  view.show(traces);
  view.centreOn(hit.runs.length ? alignedIn(hit, 1).map((residue) => traces[1].coord[residue]) : traces[1].coord);
}

function showQuery() {
  const query = data.queries[byId("query").value], count = (number) => number.toLocaleString("en");
  if (!query) return;
  const notes = [`${count(query.count)} hit(s) in ${count(query.targets)} chains.`, query.advice];
  if (query.hits.length < query.count) notes.push(`This page has the best ${query.hits.length}.`);
  byId("query-name").textContent = query.name;
  byId("query-description").textContent = query.description;
  byId("query-length").textContent = `${count(query.length)} residues`;
  byId("counts").textContent = notes.join(" ");
  byId("structure").hidden = byId("list").hidden = byId("annotation-section").hidden = !query.count;
  const rows = query.hits.map((hit) => {
    const name = element("td", { title: `${hit.name} ${hit.description}` }, hit.name, element("div", { className: "soft" }, hit.description));
    const row = element("tr", { tabIndex: 0 }, name, ...hit.figures.map((text) => element("td", {}, text)), coverage(hit, 0), coverage(hit, 1));
    row.onclick = row.onfocus = () => showHit(query, hit, row);
    return row;
  });
  byId("hits").replaceChildren(...rows);
  byId("annotation").replaceChildren(...query.annotation.flatMap(([place, pieces], k) => {
    const { name, description, figures } = query.hits[place], label = `${name} ${description}`.trim();
    const style = (piece) => placed(piece, query.length, REGION_COLOURS[k % REGION_COLOURS.length]);
    return pieces.map((piece) => element("button", { style: style(piece), title: `${label}; E-value ${figures[0]}`, onclick: rows[place].onclick }, label));
  }));
  rows[0]?.onclick();
}

function listQueries() {
  const wanted = byId("query-filter").value.toLowerCase(), options = document.createDocumentFragment();
  data.queries.forEach(({ name, description, count }, value) => {
    const label = `${name} (${count}) ${description}`;
    if (label.toLowerCase().includes(wanted)) options.append(element("option", { value }, label));
  });
  byId("query").replaceChildren(options);
  showQuery();
}

byId("legend").append(swatch(COLOURS[0][0]), " query ", swatch(COLOURS[1][0]), " target; pale where not aligned. Drag to turn, scroll to zoom.");
byId("query").onchange = showQuery;
byId("query-filter").oninput = listQueries;
byId("query-choice").hidden = data.queries.length < 2;
listQueries();
