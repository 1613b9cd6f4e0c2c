"use strict";
// What every page needs.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);

// Text only ever enters the page through this, as text.
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const swatch = (colour) => element("span", { className: "swatch", style: `background:${colour}` });

function sharpContext(canvas, width, height) {
  const scale = window.devicePixelRatio || 1, context = canvas.getContext("2d");
  Object.assign(canvas, { width: width * scale, height: height * scale });
  if (height !== canvas.clientHeight) canvas.style.height = `${height}px`;
  context.scale(scale, scale);
  context.textBaseline = "middle";
  return context;
}

// From x, y and z of the step to each point.
function pointsOf(steps) {
  let here = [0, 0, 0];
  return Array.from({ length: steps.length / 3 }, (_, k) => (here = here.map((x, axis) => x + steps[3 * k + axis])).map((x) => x / data.stepsPerAngstrom));
}
