// The alignment. Only what is scrolled into view is drawn, so its size does not matter.

class Columns {
  static CELL = 12;
  static ROW = 19;

  constructor(scroller, onPoint) {
    Object.assign(this, { scroller, canvas: scroller.querySelector("canvas"), pointed: -1 });
    this.tracks = ["column", ...(data.confidence ? ["confidence"] : []), "strict core"];
    const height = (this.tracks.length + chains.length) * Columns.ROW + 4;
    scroller.style.maxHeight = "400px";
    scroller.firstChild.style.height = `${height}px`;
    const under = (event) => {
      const x = event.clientX - this.canvas.getBoundingClientRect().left - this.margin;
      if (x >= 0) onPoint(Math.floor((x + scroller.scrollLeft) / Columns.CELL));
    };
    this.canvas.addEventListener("pointermove", under);
    this.canvas.addEventListener("click", under);
    scroller.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      onPoint(this.pointed + step);
    });
    scroller.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(scroller);
    // A few members' long tails would fill the first screen with gaps.
    const shared = chains[0].residueAt.findIndex((_, column) => 2 * chains.filter((chain) => chain.residueAt[column] >= 0).length > chains.length);
    if (shared > 20) {
      scroller.firstChild.style.width = `${data.width * Columns.CELL}px`;
      scroller.scrollLeft = (shared - 5) * Columns.CELL;
    }
  }

  point(column) {
    const { scroller } = this, x = column * Columns.CELL - scroller.scrollLeft, room = scroller.clientWidth - this.margin;
    if (x < -Columns.CELL || x > room) scroller.scrollLeft += x - room / 2;
    this.pointed = column;
    this.draw();
  }

  draw() {
    const { CELL, ROW } = Columns, { clientWidth: width, clientHeight: height, scrollLeft, scrollTop } = this.scroller;
    this.margin = width < 500 ? 84 : 130;
    this.scroller.firstChild.style.width = `${this.margin + data.width * CELL}px`;
    this.canvas.style.width = `${width}px`;
    const context = sharpContext(this.canvas, width, height), top = this.tracks.length * ROW;
    const first = Math.floor(scrollLeft / CELL), last = Math.min(data.width, first + Math.ceil(width / CELL));
    const xOf = (column) => this.margin + column * CELL - scrollLeft;
    const box = (colour, ...rectangle) => { context.fillStyle = colour; context.fillRect(...rectangle); };
    const text = (colour, ...words) => { context.fillStyle = colour; context.fillText(...words); };
    const rows = chains.map((chain, k) => [chain, top + k * ROW - scrollTop]).filter(([, y]) => y > top - ROW && y < height);

    Object.assign(context, { font: "13px ui-monospace, Menlo, Consolas, monospace", textAlign: "center" });
    for (const [chain, y] of rows) {
      for (let column = first; column < last; column++) {
        const residue = chain.residueAt[column], tint = SECONDARY[chain.secondary[residue]];
        if (tint) box(tint, xOf(column), y + 1, CELL, ROW - 2);
        text(residue < 0 ? GREY : "#1c2430", chain.sequence[residue] ?? "-", xOf(column) + CELL / 2, y + ROW / 2 + 1);
      }
    }
    box("#fff", 0, 0, width, top);
    context.font = "11px system-ui, sans-serif";
    for (let column = first; column < last; column++) {
      if (column % 10 === 9) text("#566172", column + 1, xOf(column) + CELL / 2, ROW / 2 + 2);
      const sure = data.confidence?.[column];
      if (data.confidence) box(along(GOOD_TO_BAD, 1 - sure), xOf(column) + 1, 2 * ROW, CELL - 2, -1 - sure * (ROW - 3));
      if (data.core[column]) box("#566172", xOf(column), top - ROW / 2 - 2, CELL, 4);
    }
    context.strokeStyle = "#111";
    if (this.pointed >= 0) context.strokeRect(xOf(this.pointed) - 0.5, ROW - 0.5, CELL + 1, height - ROW - 1);

    Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "left" });
    box("#f5f7fa", 0, 0, this.margin - 2, height);
    for (const [chain, y] of rows) {
      box(chain.colour, 0, y + 2, 4, ROW - 4);
      text("#1c2430", shortened(context, chain.name, this.margin - 16), 9, y + ROW / 2 + 1);
    }
    box("#f5f7fa", 0, 0, this.margin - 2, top);
    this.tracks.forEach((name, k) => text("#566172", name, 9, k * ROW + ROW / 2 + 1));
  }
}
