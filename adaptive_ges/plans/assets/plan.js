"use strict";

// The page is whole without this. It only adds zooming, and showing one route alone.
const parts = [...document.querySelectorAll("[data-route]")];
let chosen = null;

for (const part of parts) {
  part.addEventListener("click", () => {
    chosen = chosen === part.dataset.route ? null : part.dataset.route;
    for (const other of parts) {
      other.classList.toggle("faded", chosen !== null && other.dataset.route !== chosen);
    }
  });
}

const map = document.querySelector("#map svg");
if (map) {
  const view = map.viewBox.baseVal;
  const whole = { width: view.width, height: view.height };

  function show(x, y, width) {
    const height = (width * whole.height) / whole.width;
    const within = (value, room) => Math.max(0, Math.min(value, room));
    Object.assign(view, {
      x: within(x, whole.width - width), y: within(y, whole.height - height), width, height,
    });
    map.classList.toggle("zoomed", width < whole.width);
  }

  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => {
      const width = Math.min(whole.width, Math.max(whole.width / 60, view.width * button.dataset.zoom));
      const freed = (1 - width / view.width) / 2;
      show(view.x + freed * view.width, view.y + freed * view.height, width);
    });
  }
  map.addEventListener("pointermove", (event) => {
    const scale = map.getScreenCTM().a;
    if (event.buttons) show(view.x - event.movementX / scale, view.y - event.movementY / scale, view.width);
  });
}
