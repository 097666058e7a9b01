// Connects to the run, and draws the newest view whenever the browser is ready to paint.

import { Trails, drawCurves, drawDial } from "./cab.js";
import { Controls, enable, wireTabs } from "./controls.js";
import { byId, say } from "./dom.js";
import * as panels from "./panels.js";
import { TrackDiagram } from "./track.js";

const COLOURS = ["#2563c9", "#0e9384", "#8b46c7", "#b7791f", "#d1458f", "#4d7c0f", "#0b7fab", "#64748b"];
const RECONNECT_MS = 2000;

const trails = new Trails();
let socket, opening, track, controls, chosen, now, verdict;
let drawing = false;

const colourOf = (train) => COLOURS[opening.trains.findIndex(({ id }) => id === train) % COLOURS.length];

function press(button, value) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify({ button, value }));
}

function choose(train) {
  chosen = train;
  // These curves are another train's. The next view brings this one's.
  if (now) now.curves = null;
  press("choose", train);
  if (verdict) redraw();
}

function redraw() {
  if (!drawing) requestAnimationFrame(draw);
  drawing = true;
}

function draw() {
  drawing = false;
  if (!now) return;
  const train = now.trains.find(({ id }) => id === chosen);
  const { top_kmh } = opening.trains.find(({ id }) => id === chosen);
  panels.showStatus(now, opening);
  panels.showTrainFacts(train);
  panels.showLinks(now);
  panels.showFrames(now);
  controls.show(now, chosen);
  if (verdict || socket.readyState !== WebSocket.OPEN) showEnd();
  track.draw(now, chosen);
  drawDial(train, top_kmh, colourOf(chosen));
  drawCurves(train, now.curves, trails, top_kmh, colourOf(chosen));
}

function showEnd() {
  enable(false);
  if (verdict) return panels.showVerdict(verdict);
  say(byId("safety"), "");
  panels.tell("warning", opening ? "The connection to the run is lost" : "There is no run at this address",
    opening ? "What is shown is out of date. See the terminal."
      : "Open the whole address that the run printed, with the token after the #.");
}

const handlers = {
  opening(message) {
    opening = message;
    document.title = `${opening.name} · VOBC console`;
    say(byId("name"), opening.name);
    byId("events").replaceChildren();
    track ??= new TrackDiagram(opening.diagram, colourOf, choose);
    controls ??= new Controls(opening, press, choose, colourOf);
    choose(chosen ?? opening.trains[0].id);
  },
  view(message) {
    now = message;
    trails.note(now);
    panels.addEvents(now.sentences);
    redraw();
  },
  answer: ({ refusal }) => controls.showAnswer(refusal),
  verdict(message) {
    verdict = message;
    showEnd();
  },
};

function connect() {
  let opened = false;
  socket = new WebSocket(`ws://${location.host}/live?token=${encodeURIComponent(location.hash.slice(1))}`);
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    opened = true;
    handlers[message.type](message);
  };
  socket.onclose = ({ reason }) => {
    showEnd();
    if (reason) say(byId("explanation"), reason);
    // The server drops a page that has slept. If it has gone itself, one try shows that.
    if (opened && !verdict) setTimeout(connect, RECONNECT_MS);
  };
}

for (const [id, factor] of [["zoom-in", 2], ["zoom-out", 0.5]]) {
  byId(id).onclick = () => {
    track?.zoomBy(factor);
    redraw();
  };
}
wireTabs(redraw);
addEventListener("resize", redraw);
addEventListener("hashchange", () => location.reload());
connect();
