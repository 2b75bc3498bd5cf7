// The page is complete without scripts. What needs them is hidden until here.

const data = JSON.parse(document.getElementById("data").textContent);
const plant = new Plant(data, await unpackFlows(data.flows, data.names.length));
const readout = document.querySelector("#rows .readout");
for (const svg of document.querySelectorAll("#rows svg")) enlivenPicture(plant, svg, readout);
readout.hidden = document.getElementById("trial").hidden = false;
document.querySelector(".pick")?.removeAttribute("hidden");
new Trial(plant);
addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((fold) => { fold.open = true; }));
