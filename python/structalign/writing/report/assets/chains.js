// The chains, from the short form in which the page holds them.

const chains = [data.consensus, ...data.members].filter(Boolean);

// A digit string has one sign for each residue, and a space where there is no value.
const valuesOf = (digits, unit) => Array.from(digits, (sign) => (sign === " " ? null : (sign.charCodeAt(0) - 40) * unit));
const within = (runs, residue) => runs.some(([first, last]) => first <= residue && residue <= last);

for (const chain of chains) {
  const runs = chain.columns;
  chain.columns = runs.flatMap(([first, last]) => Array.from({ length: last - first + 1 }, (_, k) => first + k));
  chain.residueAt = new Int32Array(data.width).fill(-1);
  chain.columns.forEach((column, residue) => (chain.residueAt[column] = residue));
  chain.coord = pointsOf(chain.coord);
  chain.flexible &&= pointsOf(chain.flexible);
  chain.deviations = valuesOf(chain.deviations, 0.1);
  chain.plddt &&= valuesOf(chain.plddt, 2);
  chain.labels ??= chain.columns.map((_, residue) => chain.firstNumber + residue);
}

const isDrawn = (chain, residue) => residue >= 0 && (!chain.focus || byId("whole-chains").checked || within(chain.focus, residue));

// What the 3D view draws of a chain: those residues, their points, and the places among them that follow a break.
function drawnPart(chain) {
  const residues = [...chain.columns.keys()].filter((residue) => isDrawn(chain, residue)), breaks = new Set(chain.breaks);
  return {
    residues,
    coord: residues.map((residue) => chain.coord[residue]),
    breaks: residues.flatMap((residue, k) => (k && (breaks.has(residue) || residues[k - 1] !== residue - 1) ? [k] : [])),
  };
}
