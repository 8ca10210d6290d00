// The views of the set-up and of the body, with their controls.

const BODY_COLOR = [0.42, 0.62, 0.84];
const BOX_COLOR = [0.77, 0.80, 0.83];

// As `figure` of text.rs.
function figure(value, digits) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  return size === 0 || (size >= 1e-3 && size < 1e7) ? String(rounded) : rounded.toExponential().replace("+", "");
}

class Viewer {
  constructor(element, scene) {
    Object.assign(this, { element, scene, canvas: element.querySelector("canvas"), camera: new Camera(scene) });
  }

  // Without WebGL the picture stays, and it comes back when the context is lost.
  start() {
    const { element, canvas, camera } = this;
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
    if (!gl) return;
    const run = () => {
      this.painter = new Painter(gl);
      element.classList.add("running");
      this.draw();
    };
    canvas.addEventListener("webglcontextlost", event => {
      event.preventDefault();
      element.classList.remove("running");
    });
    canvas.addEventListener("webglcontextrestored", run);
    followGestures(canvas, camera, () => this.redraw());
    element.addEventListener("input", () => this.redraw());
    for (const button of element.querySelectorAll("[data-side]")) {
      button.addEventListener("click", () => {
        camera.look(button.dataset.side);
        this.redraw();
      });
    }
    // A long, flat scene needs less height.
    canvas.style.maxHeight = `${Math.max(300, 1050 * camera.extent[1] / camera.extent[0] + 110)}px`;
    run();
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  redraw() {
    this.request ??= requestAnimationFrame(() => {
      this.request = null;
      if (this.element.classList.contains("running")) this.draw();
    });
  }

  draw() {
    const parts = this.scene.parts.filter((part, index) => this.shows(part, index));
    this.painter.begin(this.camera);
    this.paint(parts);
    this.placeLabels(parts);
    this.turnTriad();
  }

  // Beside their marks, away from the middle, and farther out where they would cover each other.
  placeLabels(parts) {
    const { canvas, camera, scene } = this;
    const middle = camera.project(scene.size.map(length => length / 2), canvas), taken = [];
    for (const label of this.element.querySelectorAll("[data-label]")) {
      const part = scene.parts[label.dataset.label];
      let [x, y] = camera.project(part.anchor, canvas);
      label.hidden = !parts.includes(part) || x < 0 || y < 0 || x > canvas.clientWidth || y > canvas.clientHeight;
      if (label.hidden) continue;
      const angle = Math.atan2(y - middle[1], x - middle[0]), half = label.offsetWidth / 2;
      x = Math.max(half, Math.min(canvas.clientWidth - half, x + Math.cos(angle) * (half + 14)));
      y = Math.max(10, Math.min(canvas.clientHeight - 10, y + Math.sin(angle) * 22));
      const covers = other => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 19;
      while (taken.some(covers)) y += angle < 0 ? -4 : 4;
      taken.push({ x, y, half });
      label.style.transform = `translate(${Math.round(x - half)}px, ${Math.round(y - 10)}px)`;
    }
  }

  turnTriad() {
    const [right, up] = this.camera.axes;
    this.element.querySelectorAll(".triad g").forEach(({ children: [line, text] }, axis) => {
      line.setAttribute("x2", 24 * right[axis]);
      line.setAttribute("y2", -24 * up[axis]);
      text.setAttribute("x", 32 * right[axis]);
      text.setAttribute("y", -32 * up[axis]);
      text.setAttribute("opacity", Math.min(1, 4 * Math.hypot(right[axis], up[axis])));
    });
  }
}

class SetupViewer extends Viewer {
  shows(part, index) {
    return this.element.querySelector(`[data-part="${index}"]`).checked;
  }

  paint(parts) {
    const { painter } = this;
    painter.stroke(this.scene.box, BOX_COLOR);
    for (const hide of ["front", "back"]) {
      for (const { skin, color, opacity } of parts) painter.fill(skin, color, { opacity, hide });
    }
    for (const { glyphs, color } of parts) painter.fill(glyphs, color);
    // Only the edges in sight are dark, which tells the near side of a translucent body from the far one.
    for (const { skin, color } of parts) painter.stroke(skin, color.map(channel => channel * 0.6), { opacity: 0.25 });
    if (parts.includes(this.scene.parts[0])) painter.shield(this.scene.parts[0].skin);
    for (const { skin, color } of parts) painter.stroke(skin, color.map(channel => channel * 0.6));
  }
}

class BodyViewer extends Viewer {
  control(name) {
    return this.element.querySelector(`[name="${name}"]`);
  }

  get coloring() {
    return this.scene.colorings[this.control("coloring").value];
  }

  // Only the loads of the case that gives the colors.
  shows(part) {
    const loadCase = this.coloring?.loadCase ?? part.loadCase;
    return this.control("marks").checked && (part.loadCase ?? loadCase) === loadCase;
  }

  paint(parts) {
    const { painter, coloring, scene, camera } = this;
    if (coloring && painter.coloring !== coloring) {
      painter.coloring = coloring;
      painter.setShades(scene.body, shadesOf(scene, coloring));
      this.control("top").value = Math.log2((coloring.top - coloring.low) / (coloring.high - coloring.low) || 1);
    }
    const top = coloring ? 2 ** this.control("top").value : 0;
    const [far, near] = camera.range([scene.box], 2), depth = Number(this.control("cut")?.value ?? 0);
    const cut = depth > 0 ? near + (far - near) * depth : UNCUT;
    for (const { glyphs, color } of parts) painter.fill(glyphs, color);
    const isByMaterial = this.control("coloring").value === "materials";
    for (const { skin, color } of isByMaterial ? scene.materials : [{ skin: scene.body, color: BODY_COLOR }]) {
      painter.fill(skin, color, { top, cut });
    }
    painter.stroke(scene.body, [0, 0, 0], { opacity: 0.25, cut });
    painter.stroke(scene.box, BOX_COLOR, { lift: -0.002 });
    this.element.querySelector(".scale").style.visibility = coloring ? "" : "hidden";
    if (coloring) this.showScale(coloring, top);
  }

  showScale({ low, high }, top) {
    const find = selector => this.element.querySelector(selector);
    const { unit } = this.control("coloring").selectedOptions[0].dataset;
    // Enough to tell the ticks apart, however far from zero they lie.
    const digits = 3 + Math.min(9, Math.max(0, Math.floor(Math.log10(Math.abs(low) / (top * (high - low)))) || 0));
    const ticks = [0, 0.25, 0.5, 0.75, 1].map(share => figure(low + share * top * (high - low), digits));
    if (top < 1) ticks[4] = `≥ ${ticks[4]}`;
    ticks.forEach((tick, index) => find(".ticks").children[index].textContent = tick);
    find(".colors").style.background = `linear-gradient(to right, ${RAMP.map(color => `rgb(${color})`)})`;
    find(".peak").textContent = `Greatest on the surface: ${figure(high, digits + 1)} ${unit}`;
  }
}

const scene = readScene();
for (const element of document.querySelectorAll(".viewer")) {
  new (element.dataset.shows === "body" ? BodyViewer : SetupViewer)(element, scene).start();
}
