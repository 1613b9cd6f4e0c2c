// The alignment. Only what is scrolled into view is drawn, so its size does not matter.

const bySequence = new Set(data.bySequence), inserts = new Set(data.inserts);

class Columns {
  static CELL = 12;
  static ROW = 19;

  constructor(scroller, overview, onPoint) {
    Object.assign(this, { scroller, canvas: scroller.querySelector("canvas"), pointed: -1, margin: 130 });
    this.overview = new Overview(overview, this);
    this.tracks = ["column", ...(data.confidence ? ["confidence"] : []), data.coreName];
    const height = (this.tracks.length + chains.length) * Columns.ROW + 4;
    scroller.style.maxHeight = "400px";
    scroller.firstChild.style.height = `${height}px`;
    const under = (event) => {
      const x = event.clientX - this.canvas.getBoundingClientRect().left - this.margin;
      if (x >= 0) onPoint(this.kept[Math.floor((x + scroller.scrollLeft) / Columns.CELL)] ?? -1);
    };
    this.canvas.addEventListener("pointermove", under);
    this.canvas.addEventListener("click", under);
    scroller.addEventListener("keydown", (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!step) return;
      event.preventDefault();
      onPoint(this.kept[this.kept.indexOf(this.pointed) + step] ?? -1);
    });
    scroller.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(scroller);
  }

  // Shows the columns that align at least that share of the members, from the first that most of them share.
  filter(share) {
    const fullest = data.filled.reduce((most, count) => Math.max(most, count)), least = Math.min(share * data.count, fullest);
    this.kept = [...data.filled.keys()].filter((column) => data.filled[column] >= least);
    this.overview.paint();
    this.draw();
    const shared = this.kept.findIndex((column) => 2 * data.filled[column] > fullest && !bySequence.has(column));
    this.scroller.scrollLeft = shared > 20 ? (shared - 5) * Columns.CELL : 0;
  }

  point(column) {
    const { scroller } = this, place = this.kept.index, x = place * Columns.CELL - scroller.scrollLeft, room = scroller.clientWidth - this.margin;
    if (place >= 0 && (x < -Columns.CELL || x > room)) scroller.scrollLeft += x - room / 2;
    this.pointed = column;
    this.draw();
  }

  draw() {
    const { CELL, ROW } = Columns, { clientWidth: width, clientHeight: height, scrollLeft, scrollTop } = this.scroller;
    this.margin = width < 500 ? 84 : 130;
    this.scroller.firstChild.style.width = `${this.margin + this.kept.length * CELL}px`;
    this.canvas.style.width = `${width}px`;
    const context = sharpContext(this.canvas, width, height), top = this.tracks.length * ROW;
    const first = Math.floor(scrollLeft / CELL), xOf = (place) => this.margin + place * CELL - scrollLeft;
    const inView = this.kept.slice(first, first + Math.ceil(width / CELL)).map((column, k) => [column, xOf(first + k), first + k]);
    const box = (colour, ...rectangle) => { context.fillStyle = colour; context.fillRect(...rectangle); };
    const text = (colour, ...words) => { context.fillStyle = colour; context.fillText(...words); };
    const rows = chains.map((chain, k) => [chain, top + k * ROW - scrollTop]).filter(([, y]) => y > top - ROW && y < height);

    Object.assign(context, { font: "13px ui-monospace, Menlo, Consolas, monospace", textAlign: "center" });
    for (const [chain, y] of rows) {
      for (const [column, x] of inView) {
        const residue = chain.residueAt[column], tint = SECONDARY[chain.secondary[residue]];
        if (tint) box(tint, x, y + 1, CELL, ROW - 2);
        const letter = chain.sequence[residue] ?? "-", isInsert = inserts.has(column);
        text(residue < 0 ? GREY : isInsert ? "#566172" : "#1c2430", isInsert ? letter.toLowerCase() : letter, x + CELL / 2, y + ROW / 2 + 1);
      }
    }
    box("#fff", 0, 0, width, top);
    context.font = "11px system-ui, sans-serif";
    for (const [column, x, place] of inView) {
      if (place % 10 === 9) text("#566172", column + 1, x + CELL / 2, ROW / 2 + 2);
      const sure = data.confidence?.[column];
      if (data.confidence) box(along(GOOD_TO_BAD, 1 - sure), x + 1, 2 * ROW, CELL - 2, -1 - sure * (ROW - 3));
      if (bySequence.has(column)) text("#566172", "~", x + CELL / 2, top - ROW / 2);
      if (data.core[column]) box("#566172", x, top - ROW / 2 - 2, CELL, 4);
    }
    context.strokeStyle = "#111";
    for (const [column, x] of inView) if (column === this.pointed) context.strokeRect(x - 0.5, ROW - 0.5, CELL + 1, height - ROW - 1);

    Object.assign(context, { font: "12px system-ui, sans-serif", textAlign: "left" });
    box("#f5f7fa", 0, 0, this.margin - 2, height);
    for (const [chain, y] of rows) {
      box(chain.colour, 0, y + 2, 4, ROW - 4);
      text("#1c2430", shortened(context, chain.name, this.margin - 16), 9, y + ROW / 2 + 1);
    }
    box("#f5f7fa", 0, 0, this.margin - 2, top);
    this.tracks.forEach((name, k) => text("#566172", name, 9, k * ROW + ROW / 2 + 1));
    this.overview.draw();
  }
}
