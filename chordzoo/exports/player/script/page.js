/** The script of the page that `--format html` writes. */

import { startPlayer } from "./controls.js";
import { byId } from "./dom.js";

const { chart, transpose } = JSON.parse(byId("song").textContent);
const open = startPlayer(chart, transpose);
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  if (event.dataTransfer?.files.length) open(event.dataTransfer.files[0]);
});
