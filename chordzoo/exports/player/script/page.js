/** The script of the page that `--format html` writes. */

import { startPlayer } from "./controls.js";
import { byId } from "./dom.js";

const { chart, transpose } = JSON.parse(byId("song").textContent);
startPlayer(chart, transpose);
