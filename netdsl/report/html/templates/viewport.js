// Zooming and dragging the map. The plain wheel is left to scroll the page.

function steer(map) {
  const view = { zoom: 1, x: 0, y: 0 };
  const unit = () => 1 / map.svg.getScreenCTM().a;
  const pointer = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.svg.getScreenCTM().inverse());
  const within = (shift, extent) => Math.min(0, Math.max(shift, extent * (1 - view.zoom)));

  function move(x, y) {
    Object.assign(view, { x: within(x, MAP_WIDTH), y: within(y, map.height) });
    map.svg.classList.toggle("zoomed", view.zoom > 1);
    map.place(view);
  }

  function zoomBy(factor, { x, y } = { x: MAP_WIDTH / 2, y: map.height / 2 }) {
    const before = view.zoom;
    view.zoom = Math.min(200, Math.max(1, before * factor));
    move(x - ((x - view.x) * view.zoom) / before, y - ((y - view.y) * view.zoom) / before);
  }

  document.getElementById("zoom-in").onclick = () => zoomBy(1.6);
  document.getElementById("zoom-out").onclick = () => zoomBy(1 / 1.6);
  document.getElementById("zoom-fit").onclick = () => zoomBy(0);
  map.svg.ondblclick = (event) => zoomBy(2, pointer(event));
  map.svg.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoomBy(Math.exp(-event.deltaY / 300), pointer(event));
  };

  let grip = null;
  map.svg.onpointerdown = (event) => (grip = { ...view, pressX: event.clientX, pressY: event.clientY, moved: false });
  map.svg.onpointermove = (event) => {
    if (!grip || !event.buttons) return;
    const [dx, dy] = [event.clientX - grip.pressX, event.clientY - grip.pressY];
    grip.moved ||= Math.hypot(dx, dy) > 4;
    if (grip.moved) move(grip.x + dx * unit(), grip.y + dy * unit());
  };
  const endOfDragIsNoClick = (event) => {
    if (grip?.moved) event.stopPropagation();
    grip = null;
  };
  map.svg.addEventListener("click", endOfDragIsNoClick, true);
  map.place(view);
}
