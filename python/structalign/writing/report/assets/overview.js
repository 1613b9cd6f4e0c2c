// The whole alignment in small, with a frame around what is in view. Click or drag to go there.

class Overview {
  static HEIGHT = 56;
  static MOST_WIDTH = 2000;

  constructor(canvas, columns) {
    Object.assign(this, { canvas, columns });
    const move = (event) => {
      if (!event.buttons) return;
      const { scroller } = columns, [across, down] = [event.offsetX / canvas.clientWidth, event.offsetY / Overview.HEIGHT];
      scroller.scrollLeft = across * columns.kept.length * Columns.CELL - (scroller.clientWidth - columns.margin) / 2;
      scroller.scrollTop = down * scroller.scrollHeight - scroller.clientHeight / 2;
    };
    canvas.onpointerdown = (event) => (canvas.setPointerCapture(event.pointerId), move(event));
    canvas.onpointermove = move;
  }

  // A pixel for each member and column, or for each few columns.
  paint() {
    const { kept } = this.columns, width = Math.min(kept.length, Overview.MOST_WIDTH), image = new ImageData(width, data.members.length);
    const tints = { H: [86, 156, 208, 255], E: [230, 159, 0, 255], C: [140, 150, 165, 255], unaligned: [214, 219, 226, 255] };
    data.members.forEach((member, y) => kept.forEach((column, place) => {
      const residue = member.residueAt[column], x = Math.floor((place * width) / kept.length);
      if (residue >= 0) image.data.set(tints[data.filled[column] > 1 ? member.secondary[residue] : "unaligned"], 4 * (y * width + x));
    }));
    this.picture = element("canvas", { width, height: image.height });
    this.picture.getContext("2d").putImageData(image, 0, 0);
  }

  draw() {
    const { scroller, kept, margin } = this.columns, width = this.canvas.clientWidth, height = Overview.HEIGHT;
    const context = sharpContext(this.canvas, width, height), across = width / (kept.length * Columns.CELL), down = height / scroller.scrollHeight;
    context.imageSmoothingEnabled = this.picture.height > height;
    context.drawImage(this.picture, 0, 0, width, height);
    Object.assign(context, { strokeStyle: "#111", lineWidth: 2 });
    const size = [Math.min((scroller.clientWidth - margin) * across, width), Math.max(scroller.clientHeight * down, 6)];
    context.strokeRect(scroller.scrollLeft * across + 1, scroller.scrollTop * down + 1, size[0] - 2, size[1] - 2);
  }
}
