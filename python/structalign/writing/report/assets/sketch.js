// The 3D view that needs no network and no WebGL. It answers the same calls as the cartoon Viewer.

class Sketch {
  constructor(canvas, onPoint) {
    this.view = new Traces(canvas);
    const point = (event) => {
      if (event.buttons && event.type !== "click") return;
      const found = this.view.residueAt(event.offsetX, event.offsetY);
      if (found) onPoint(this.shown[found.trace].columns[this.parts[found.trace].residues[found.residue]]);
    };
    canvas.addEventListener("pointermove", point);
    canvas.addEventListener("click", point);
  }

  show(mode) {
    this.shown = chains.filter((chain) => chain.visible);
    const width = (chain) => (chain === data.consensus ? 0.25 : this.shown.length > 14 ? 0.2 : chain.isNucleic ? 1.1 : 0.55);
    const look = (chain) => (residue) => [residueColour(mode, chain, residue), width(chain) * (chain.secondary[residue] === "C" || chain === data.consensus ? 1 : 1.7)];
    this.parts = this.shown.map(drawnPart);
    this.view.show(this.parts.map((part, k) => ({ ...part, look: (place) => look(this.shown[k])(part.residues[place]) })));
  }

  forget() {}

  mark(column) {
    const { points, label } = marksAt(column);
    this.view.mark(points, label);
  }

  recentre() {
    const points = (this.shown.length ? this.shown : chains).slice(0, 20).flatMap((chain) => drawnPart(chain).coord);
    this.view.centreOn(points);
  }
}

// The shown residues of a column, those of members first, and a label for the first.
function marksAt(column) {
  const marked = [...data.members, data.consensus].filter((chain) => chain?.visible && isDrawn(chain, chain.residueAt[column])).slice(0, 30);
  const label = marked.length ? `${marked[0].name}: ${residueText(marked[0], column)}` : "";
  return { points: marked.map((chain) => chain.coord[chain.residueAt[column]]), label };
}
