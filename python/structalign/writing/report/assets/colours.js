// The report's colours. Every scale can be read without telling red from green.

const VIRIDIS = ["#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"];
const GOOD_TO_BAD = ["#0b5ea8", "#74b3dd", "#f4d35e", "#d55e00"];
// AlphaFold DB's bands, from the highest.
const PLDDT = [[90, "#0053d6"], [70, "#65cbf3"], [50, "#ffdb13"], [0, "#ff7d45"]];
const GREY = "#b8bfc9";
const SECONDARY = { H: "#cfe5f5", E: "#fce3b0" };
const WORST_DEVIATION = 4;

function along(stops, share) {
  const at = Math.min(Math.max(share, 0), 0.9999) * (stops.length - 1);
  const channel = (stop, k) => parseInt(stops[stop].slice(1 + 2 * k, 3 + 2 * k), 16);
  const mixed = (k) => channel(Math.floor(at), k) * (1 - (at % 1)) + channel(Math.floor(at) + 1, k) * (at % 1);
  return "#" + [0, 1, 2].map((k) => Math.round(mixed(k)).toString(16).padStart(2, "0")).join("");
}

function residueColour(mode, chain, residue) {
  const column = chain.columns[residue], deviation = chain.deviations[residue];
  if (mode === "confidence") return along(GOOD_TO_BAD, 1 - data.confidence[column]);
  if (mode === "deviation") return deviation === null ? GREY : along(GOOD_TO_BAD, deviation / WORST_DEVIATION);
  if (mode === "plddt") return chain.plddt ? PLDDT.find(([least]) => chain.plddt[residue] >= least)[1] : GREY;
  if (mode === "core") return data.core[column] ? GOOD_TO_BAD[0] : GREY;
  if (mode === "domain") {
    const domain = chain.domains?.findIndex((runs) => within(runs, residue));
    return domain >= 0 ? data.bodyPalette[domain % data.bodyPalette.length] : GREY;
  }
  if (mode === "body") return chain.bodies ? data.bodyPalette[chain.bodies[residue] % data.bodyPalette.length] : GREY;
  return chain.colour;
}

const ramp = (stops) => element("span", { className: "ramp", style: `background:linear-gradient(90deg,${stops})` });

function shortened(context, text, width) {
  let length = Math.min(text.length, 40);
  const cut = () => (length < text.length ? text.slice(0, length) + "…" : text);
  while (length > 1 && context.measureText(cut()).width > width) length--;
  return cut();
}
