// Smooth, depth-shaded backbone traces on a plain canvas. Drag to turn, scroll or pinch to zoom.

class Traces {
  // Numbers of residues.
  static MOST_SORTED = 12000;
  static MOST_DRAWN = 40000;

  constructor(canvas) {
    Object.assign(this, { canvas, traces: [], pieces: [], marks: [], turn: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], centre: [0, 0, 0], radius: 1, zoom: 1 });
    const pointers = new Map(), spread = () => {
      const [a, b] = pointers.values();
      return Math.hypot(a.x - b.x, a.y - b.y);
    };
    canvas.style.touchAction = "none";
    canvas.tabIndex = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const last = pointers.get(event.pointerId), before = pointers.size === 2 && spread();
      if (!last) return;
      pointers.set(event.pointerId, event);
      if (before) this.magnify(spread() / before);
      else this.rotate((event.x - last.x) / 100, (event.y - last.y) / 100);
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.magnify(Math.exp(-event.deltaY / 500));
    };
    canvas.onkeydown = (event) => {
      const step = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
      if (step) event.preventDefault(), this.rotate(...step);
    };
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  // Each trace has `coord`, the residues after its `breaks`, and `look(residue)`, which gives a colour as #rrggbb and a width in Å.
  show(traces) {
    const residues = traces.reduce((sum, trace) => sum + trace.coord.length, 0);
    this.traces = traces;
    this.isCrowded = residues > Traces.MOST_SORTED;
    this.pieces = this.isCrowded ? [] : traces.flatMap((trace) => Traces.piecesOf(trace, residues > 4000 ? 1 : residues > 1500 ? 3 : 6));
    // In a crowd, so many evenly spaced traces are drawn as a frame has time for.
    const step = Math.ceil(residues / Traces.MOST_DRAWN);
    this.crowd = this.isCrowded ? traces.filter((_, k) => k % step === 0).map(Traces.linesOf) : [];
    this.redraw();
  }

  // Each unbroken run of one colour.
  static linesOf({ coord, breaks, look }) {
    const starts = new Set([0, ...breaks]), lines = [];
    coord.forEach((point, i) => {
      const [colour] = look(i);
      if (!starts.has(i)) lines.at(-1).points.push(point);
      if (starts.has(i) || colour !== lines.at(-1).colour) lines.push({ colour, points: [point] });
    });
    return lines;
  }

  mark(points, label) {
    Object.assign(this, { marks: points, label });
    this.redraw();
  }

  // The residue under a place on the canvas. Of several, the one in front wins.
  residueAt(x, y) {
    const seen = this.projection();
    let best = null;
    this.traces.slice(0, 50).forEach(({ coord }, trace) => coord.forEach((point, residue) => {
      const [across, down, depth] = seen(point), off = Math.hypot(across - x, down - y);
      if (off < 12 && (!best || depth - 2 * off > best.merit)) best = { trace, residue, merit: depth - 2 * off };
    }));
    return best;
  }

  get scale() {
    return (this.zoom * Math.min(this.canvas.clientWidth, this.canvas.clientHeight)) / 2.05 / this.radius;
  }

  // From Å to a place on the canvas, and a depth.
  projection() {
    const { scale, centre: [cx, cy, cz], turn: [across, up, out] } = this, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2;
    const along = (axis, point) => axis[0] * (point[0] - cx) + axis[1] * (point[1] - cy) + axis[2] * (point[2] - cz);
    return (point) => [left + scale * along(across, point), top - scale * along(up, point), along(out, point)];
  }

  // A Catmull-Rom spline through each unbroken stretch.
  static piecesOf({ coord, breaks, look }, steps) {
    const starts = new Set(breaks), bonded = (i) => coord[i] && coord[i + 1] && !starts.has(i + 1);
    return coord.flatMap((here, i) => {
      if (!bonded(i)) return bonded(i - 1) ? [] : [{ from: here, to: here.map((x) => x + 0.01), look: look(i) }];
      const points = [bonded(i - 1) ? coord[i - 1] : here, here, coord[i + 1], coord[bonded(i + 1) ? i + 2 : i + 1]];
      const at = (t) => {
        const weights = [-t * (1 - t) ** 2, 2 - 5 * t ** 2 + 3 * t ** 3, t + 4 * t ** 2 - 3 * t ** 3, -(t ** 2) * (1 - t)];
        return [0, 1, 2].map((k) => points.reduce((sum, point, n) => sum + (weights[n] * point[k]) / 2, 0));
      };
      return Array.from({ length: steps }, (_, s) => ({ from: at(s / steps), to: at((s + 1) / steps), look: look(2 * s < steps ? i : i + 1) }));
    });
  }

  centreOn(points) {
    this.centre = [0, 1, 2].map((k) => points.reduce((sum, point) => sum + point[k], 0) / points.length);
    this.radius = points.reduce((most, point) => Math.max(most, Math.hypot(...point.map((x, k) => x - this.centre[k]))), 8);
    this.zoom = 1;
    this.redraw();
  }

  rotate(across, down) {
    for (const [axis, angle] of [[0, across], [1, -down]]) {
      const [own, depth] = [this.turn[axis], this.turn[2]], [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      this.turn[axis] = own.map((x, k) => cos * x + sin * depth[k]);
      this.turn[2] = own.map((x, k) => cos * depth[k] - sin * x);
    }
    this.redraw();
  }

  magnify(factor) {
    this.zoom = Math.min(Math.max(this.zoom * factor, 0.2), 20);
    this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = undefined;
      this.draw();
    });
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas, context = sharpContext(this.canvas, width, height);
    const { scale } = this, seen = this.projection();
    const stroke = (from, to, style, lineWidth, lineCap) => {
      Object.assign(context, { strokeStyle: style, lineWidth, lineCap });
      context.beginPath();
      context.moveTo(from[0], from[1]);
      context.lineTo(to[0], to[1]);
      context.stroke();
    };
    const placed = this.pieces.map((piece) => [seen(piece.from), seen(piece.to), piece.look]);
    placed.sort((a, b) => a[0][2] + a[1][2] - b[0][2] - b[1][2]);
    for (const [from, to, [colour, thickness]] of placed) {
      const far = Math.min(Math.max(0.5 - from[2] / this.radius / 1.6, 0), 1), lineWidth = Math.max(thickness * scale * (1.15 - 0.4 * far), 1);
      const faded = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16) * (1 - 0.72 * far) + 255 * 0.72 * far);
      // A pale rim sets what is in front apart from what it crosses.
      if (this.traces.length < 15) stroke(from, to, "#ffffff70", lineWidth + 2, "butt");
      stroke(from, to, `rgb(${faded})`, lineWidth, "round");
    }
    Object.assign(context, { lineWidth: 1, globalAlpha: 0.5 });
    for (const { colour, points } of this.crowd?.flat() ?? []) {
      context.strokeStyle = colour;
      context.beginPath();
      for (const point of points) context.lineTo(...seen(point));
      context.stroke();
    }
    context.globalAlpha = 1;
    const marks = this.marks.map(seen);
    for (const place of marks) stroke(place, [place[0] + 0.01, place[1]], "#111111", Math.max(1.8 * scale, 7), "round");
    if (!marks.length) return;
    Object.assign(context, { font: "13px system-ui, sans-serif", fillStyle: "#111111d8" });
    const room = context.measureText(this.label).width + 10, left = Math.max(Math.min(marks[0][0] + 10, width - room), 0);
    context.fillRect(left, marks[0][1] - 30, room, 20);
    context.fillStyle = "#fff";
    context.fillText(this.label, left + 5, marks[0][1] - 19);
  }
}
