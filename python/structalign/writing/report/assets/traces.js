// Smooth, depth-shaded backbone traces on a plain canvas. Drag to turn, scroll or pinch to zoom.

class Traces {
  constructor(canvas) {
    Object.assign(this, { canvas, pieces: [], turn: [[1, 0, 0], [0, 1, 0], [0, 0, 1]], centre: [0, 0, 0], radius: 1, zoom: 1 });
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
    const steps = traces.reduce((sum, trace) => sum + trace.coord.length, 0) > 3000 ? 1 : 4;
    this.pieces = traces.flatMap((trace) => Traces.piecesOf(trace, steps));
    this.redraw();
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
    const scale = (this.zoom * Math.min(width, height)) / 2.1 / this.radius;
    const seen = (point) => {
      const [x, y, z] = this.turn.map((axis) => axis.reduce((sum, share, k) => sum + share * (point[k] - this.centre[k]), 0));
      return [width / 2 + scale * x, height / 2 - scale * y, z];
    };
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
      if (placed.length < 12000) stroke(from, to, "#ffffff90", lineWidth + 2.5, "butt");
      stroke(from, to, `rgb(${faded})`, lineWidth, "round");
    }
  }
}
