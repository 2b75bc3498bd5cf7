// The page is complete without scripts. What needs them is hidden until here.

const data = JSON.parse(document.getElementById("data").textContent);
const plant = new (data.hall ? HallPlant : Plant)(data, await unpackFlows(data.flows, data.names.length));
document.getElementById("trial").hidden = false;
document.querySelector(".pick")?.removeAttribute("hidden");
if (data.hall) {
  new HallTrial(plant, new Plan(plant, byId("strip").querySelector("svg"))).begin();
} else {
  const readout = document.querySelector("#rows .readout");
  for (const svg of document.querySelectorAll("#rows svg")) enlivenPicture(plant, svg, readout);
  readout.hidden = false;
  new RowTrial(plant, new Strip(plant)).begin();
}
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => { fold.open = true; }));
