// The page of a site's hits.

const CARBONS = ["#56b4e9", "#e69f00"], OTHERS = { N: "#2a3fd4", O: "#d7191c", S: "#c9b400" };
const view = new Traces(byId("view"));
let chosen = null;

// Each bond is a trace of two atoms.
const sticks = ({ atoms, elements, bonds }, side, width) => bonds.map((ends) => ({
  coord: ends.map((atom) => atoms[atom]), breaks: [], look: (end) => [OTHERS[elements[ends[end]]] ?? CARBONS[side], width],
}));

function show() {
  const crowd = byId("all").checked ? data.hits.slice(0, 30) : [];
  view.show([...sticks(data.query, 0, 0.3), ...(chosen ? sticks(chosen, 1, 0.3) : []), ...crowd.flatMap((hit) => sticks(hit, 1, 0.07))]);
}

const rows = data.hits.map((hit) => {
  const [name, ...figures] = hit.cells;
  const first = element("td", { title: `${name} ${hit.description}` }, name, element("div", { className: "soft" }, hit.description));
  const row = element("tr", { tabIndex: 0 }, first, ...[...figures, hit.by].map((text) => element("td", {}, text)));
  row.onclick = row.onfocus = () => {
    for (const other of rows) other.ariaCurrent = other === row;
    byId("chosen").textContent = name;
    chosen = hit;
    show();
  };
  return row;
});
byId("hits").append(...rows);
byId("legend").append(swatch(CARBONS[0]), " the site ", swatch(CARBONS[1]), " the hit. Drag to turn, scroll to zoom.");
byId("all").onchange = show;
view.centreOn(data.query.atoms);
(rows[0]?.onclick ?? show)();
