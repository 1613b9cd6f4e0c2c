// The 3D view as cartoons, by 3Dmol.js.

class Viewer {
  // Cartoons are slow to build, so more chains than this are drawn as lines.
  static MOST_CARTOONS = 14;

  constructor(container, onPoint) {
    this.view = $3Dmol.createViewer(container, { backgroundColor: "white", antialias: true, hoverDuration: 40, cartoonQuality: 6 });
    this.onPoint = onPoint;
    this.models = new Map();
  }

  show(mode) {
    const asLines = chains.filter((chain) => chain.visible).length > Viewer.MOST_CARTOONS;
    for (const chain of chains) {
      if (!chain.visible && !this.models.has(chain)) continue;
      const entry = this.models.get(chain) ?? this.add(chain);
      const look = chain.visible ? `${mode} ${asLines}` : "";
      if (look === entry.look) continue;
      entry.look = look;
      const colorfunc = (atom) => residueColour(mode, chain, atom.resi);
      entry.model.setStyle({}, {});
      if (chain.visible && chain === data.consensus) entry.model.setStyle({ atom: "CA" }, { stick: { radius: 0.22, colorfunc } });
      else if (chain.visible && chain.isNucleic) entry.model.setStyle({ atom: "CA" }, { stick: { radius: 0.6, colorfunc } });
      else if (chain.visible && asLines) entry.model.setStyle({ atom: "CA" }, { line: { colorfunc } });
      else if (chain.visible) entry.model.setStyle({}, { cartoon: { colorfunc, arrows: true, thickness: 0.25 } });
      const point = (atom) => this.onPoint(chain.columns[atom.resi]);
      entry.model.setHoverable({ atom: "CA" }, chain.visible, point, () => {});
      entry.model.setClickable({ atom: "CA" }, chain.visible, point);
    }
    this.view.render();
  }

  // A cartoon takes its twist from the carbonyl oxygens, which point about along the trace's normal.
  add(chain) {
    const { residues, coord, breaks } = drawnPart(chain), secondary = residues.map((residue) => chain.secondary[residue]);
    const points = coord.map((point) => new $3Dmol.Vector3(...point)), atoms = [];
    const bonded = (i) => points[i] && points[i + 1] && !breaks.includes(i + 1);
    let segment = 0;
    points.forEach((point, i) => {
      const middle = Math.min(Math.max(i, 1), points.length - 2);
      const step = (from) => (points[from + 1] ?? point).clone().sub(points[from] ?? point);
      const oxygen = step(middle - 1).cross(step(middle)).normalize().add(point);
      const bonds = [i - 1, i + 1].filter((other) => bonded(Math.min(i, other))).map((other) => 2 * other);
      segment += bonded(i - 1) ? 0 : 1;
      const kind = secondary[i], ss = { H: "h", E: "s", C: "c" }[kind];
      const ends = { ssbegin: ss !== "c" && secondary[i - 1] !== kind, ssend: ss !== "c" && secondary[i + 1] !== kind };
      const shared = { resi: residues[i], resn: "ALA", chain: `${segment}`, hetflag: false, ss, ...ends };
      atoms.push({ ...shared, ...point, index: 2 * i, serial: 2 * i, atom: "CA", elem: "C", bonds, bondOrder: bonds.map(() => 1) });
      atoms.push({ ...shared, ...oxygen, index: 2 * i + 1, serial: 2 * i + 1, atom: "O", elem: "O", bonds: [], bondOrder: [] });
    });
    const model = this.view.addModel();
    model.addAtoms(atoms);
    this.models.set(chain, { model, look: "" });
    return this.models.get(chain);
  }

  forget(chain) {
    if (this.models.has(chain)) this.view.removeModel(this.models.get(chain).model);
    this.models.delete(chain);
  }

  mark(column) {
    this.view.removeAllShapes();
    const { points, label } = marksAt(column), places = points.map(([x, y, z]) => ({ x, y, z }));
    const spheres = this.view.addShape({ color: "#111111" });
    for (const center of places) spheres.addSphere({ center, radius: 1.1, color: "#111111" });
    // The spheres may be buried, but a label is always in front.
    this.view.removeAllLabels();
    if (label) this.view.addLabel(label, { position: places[0], inFront: true, fontSize: 13, backgroundColor: "#111111", backgroundOpacity: 0.85 });
    this.view.render();
  }

  recentre() {
    this.view.zoomTo();
    this.view.render();
  }
}
