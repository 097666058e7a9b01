// The lever of a supervised train, and what its cab display shows.

import { byId, say } from "./dom.js";

export class Lever {
  constructor(trains, press) {
    this.supervised = trains.filter(({ supervised }) => supervised).map(({ id }) => id);
    document.querySelector("[data-panel=drive]").hidden = this.supervised.length === 0;
    byId("lever").oninput = ({ target }) => press("lever", { train: this.train, position: target.valueAsNumber });
    byId("give-back").onclick = () => press("lever", { train: this.train });
  }

  /** It is the chosen train's if that has one, and else the first supervised train's. */
  show(now, chosen) {
    this.train = this.supervised.includes(chosen) ? chosen : this.supervised[0];
    if (!this.train) return;
    const train = now.trains.find(({ id }) => id === this.train);
    const taken = now.in_force.some(({ kind, subject }) => kind === "handle" && subject === this.train);
    const advice = train?.display?.advice ?? -1;
    byId("atp").className = `pill ${train && train.tone !== "normal" ? train.tone : "good"}`;
    say(byId("atp"), `${this.train}: ${train?.status ?? "not on the line"}`);
    byId("advice").value = advice;
    byId("lever").disabled = !train;
    byId("give-back").disabled = !taken;
    if (!taken && !byId("lever").matches(":active")) byId("lever").value = advice;
  }
}
