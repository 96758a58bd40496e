// The page's state, and the controls that change it.

const state = { hour: data.hour, view: "utilization", picked: null };
const controls = { hour: document.getElementById("hour"), view: document.getElementById("view") };
const goTo = (id) => document.getElementById(id).scrollIntoView();

function pickRow(picked) {
  update(picked[0] === "spot" ? { picked, view: "spots" } : { picked });
  goTo("overview");
}

const tables = data.tables.map((table) => new Table(table, pickRow));
const map = new NetworkMap(document.getElementById("map"), (picked) => update({ picked }));

function update(changes) {
  Object.assign(state, changes);
  for (const [name, control] of Object.entries(controls)) control.value = state[name];
  for (const table of tables) Object.assign(table, { hour: state.hour, picked: state.picked }).draw();
  for (const figure of document.querySelectorAll("[data-hour]")) figure.hidden = Number(figure.dataset.hour) !== state.hour;
  map.show(state, showDetails(state));
  drawLegend(state);
}

controls.hour.onchange = () => update({ hour: Number(controls.hour.value) });
controls.view.onchange = () => update({ view: controls.view.value });
for (const button of document.querySelectorAll("[data-place]")) button.onclick = () => goTo(button.dataset.place);
addEventListener("keydown", (event) => event.key === "Escape" && update({ picked: null }));
steer(map);
update({});
