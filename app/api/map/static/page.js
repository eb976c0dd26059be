// The page's elements. Text reaches them only through `textContent`, so no id is ever read as markup.

export const element = (id) => document.getElementById(id);

/** Leaves unchanged text alone, which spares screen readers a repeat and keeps a selection. */
export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function create(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

const palette = new Map();

/** A colour of layout.css, by its variable's name. */
export function colour(name) {
  if (!palette.has(name)) palette.set(name, getComputedStyle(document.body).getPropertyValue(`--${name}`));
  return palette.get(name);
}

/** The canvas's context, cleared, sized for the screen and measured in CSS pixels. */
export function blankContext(canvas, { width, height }) {
  const density = Math.min(devicePixelRatio, 2);
  const [columns, rows] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== columns || canvas.height !== rows)
    Object.assign(canvas, { width: columns, height: rows });
  const context = canvas.getContext("2d");
  context.setTransform(density, 0, 0, density, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}
