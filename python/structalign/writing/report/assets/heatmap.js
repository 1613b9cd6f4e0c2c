// The pairwise heat map, in the order of the tree beside it.

function startHeatMap(canvas, readout, legend) {
  const { names, values, order, branches } = data.heat, count = order.length, caption = readout.textContent;
  const least = Math.min(0.9, Math.floor(10 * Math.min(...values.map((row) => Math.min(...row)))) / 10);
  const tallest = Math.max(1e-6, ...branches.map((bracket) => bracket[1][0]));
  let left, cell;

  function draw() {
    const width = canvas.clientWidth, labels = count <= 30 ? Math.min(110, width / 4) : 0;
    left = Math.round(width / 6);
    cell = Math.min((width - left - labels) / count, 90);
    const context = sharpContext(canvas, width, Math.ceil(cell * count));
    context.font = `${Math.min(12, cell)}px system-ui, sans-serif`;
    order.forEach((row, y) => {
      order.forEach((column, x) => {
        const share = (values[row][column] - least) / (1 - least);
        context.fillStyle = along(VIRIDIS, share);
        context.fillRect(left + x * cell, y * cell, cell + 0.5, cell + 0.5);
        Object.assign(context, { fillStyle: share > 0.55 ? "#111" : "#fff", textAlign: "center" });
        if (cell > 34) context.fillText(values[row][column].toFixed(2), left + (x + 0.5) * cell, (y + 0.5) * cell);
      });
      Object.assign(context, { fillStyle: "#1c2430", textAlign: "left" });
      if (labels) context.fillText(shortened(context, names[row], labels - 8), left + count * cell + 6, (y + 0.5) * cell);
    });
    Object.assign(context, { strokeStyle: "#566172", lineWidth: count > 60 ? 0.5 : 1.2 });
    for (const bracket of branches) {
      context.beginPath();
      for (const [height, place] of bracket) context.lineTo(2 + (left - 6) * (1 - height / tallest), (place + 0.5) * cell);
      context.stroke();
    }
  }

  canvas.addEventListener("pointermove", ({ offsetX, offsetY }) => {
    const row = order[Math.floor(offsetY / cell)], column = order[Math.floor((offsetX - left) / cell)];
    const value = values[row]?.[column];
    readout.textContent = value === undefined ? caption : `${names[row]} with ${names[column]}: ${value.toFixed(3)}`;
  });
  canvas.addEventListener("pointerleave", () => (readout.textContent = caption));
  legend.append(least.toFixed(1), ramp(VIRIDIS), "1.0");
  window.addEventListener("resize", draw);
  draw();
}
