// The chosen train: its speed dial, and its speed against distance.

import { byId, label, metres, multiples, polyline, rem, roundStep, svg } from "./dom.js";

const SWEEP = (250 * Math.PI) / 180;
const LEAST_AHEAD_M = 400;
const TRAIL_POINTS = 600;

const fullScale = (top_kmh) => Math.ceil((top_kmh + 5) / 20) * 20;

export function drawDial(train, top_kmh, colour) {
  const full = fullScale(top_kmh);
  const at = (kmh, radius) => {
    const angle = (Math.min(kmh, full) / full - 0.5) * SWEEP;
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  };
  const arc = (from, to, kind) =>
    polyline(Array.from({ length: 41 }, (_, n) => at(from + ((to - from) * n) / 40, 90)), { class: `arc ${kind}` });
  const permitted = train?.permitted_kmh ?? null;
  const numbers = multiples(roundStep(full, 8), 0, full).flatMap((kmh) => {
    const [x, y] = at(kmh, 63);
    return [polyline([at(kmh, 77), at(kmh, 83)], { class: "post" }), label(x, y + 4, String(kmh), "figure middle")];
  });
  byId("dial").replaceChildren(
    arc(0, full, ""),
    ...(permitted === null ? [] : [arc(0, permitted, "allowed"), arc(permitted, full, "forbidden")]),
    ...numbers,
    polyline([[0, 0], at(train?.speed_kmh ?? 0, 82)], { class: "needle", stroke: colour }),
    svg("circle", { r: 29, fill: colour }),
    label(0, 10, train ? train.speed_kmh.toFixed(0) : "–", "reading middle"),
    label(0, 48, "km/h", "figure middle"),
    label(0, 78, permitted === null ? "no protection" : `brakes above ${permitted.toFixed(0)}`,
      `caption middle ${permitted === null ? "warning" : ""}`),
  );
  byId("dial").classList.toggle("absent", !train);
}

/** The speed at which each train has covered the last stretch of its way. */
export class Trails {
  trains = new Map();

  note(now) {
    for (const { id, speed_kmh } of now.trains) {
      const trail = this.trains.get(id) ?? { t_s: now.t_s, run_m: 0, speed_kmh, points: [] };
      trail.run_m += ((trail.speed_kmh + speed_kmh) / 7.2) * (now.t_s - trail.t_s);
      const [last_m, last_kmh] = trail.points.at(-1) ?? [-Infinity, 0];
      if (trail.run_m - last_m > 3 || Math.abs(speed_kmh - last_kmh) > 2) trail.points.push([trail.run_m, speed_kmh]);
      if (trail.points.length > TRAIL_POINTS) trail.points.shift();
      this.trains.set(id, Object.assign(trail, { t_s: now.t_s, speed_kmh }));
    }
  }

  behind(id) {
    const { points, run_m, speed_kmh } = this.trains.get(id);
    return [...points.map(([at_m, kmh]) => [at_m - run_m, kmh]), [0, speed_kmh]];
  }
}

let ahead_m = LEAST_AHEAD_M;

export function drawCurves(train, curves, trails, top_kmh, colour) {
  const element = byId("curves");
  const { width, height } = element.getBoundingClientRect();
  if (!train || !curves) {
    element.replaceChildren(label(width / 2, height / 2, "This train is not on the line.", "tick middle"));
    return;
  }
  // The scale grows at once and shrinks reluctantly, so that it does not pump.
  const needed_m = Math.max(LEAST_AHEAD_M, Math.ceil(((train.room_m ?? 0) + 30) / 200) * 200);
  if (needed_m > ahead_m || needed_m < ahead_m / 2) ahead_m = needed_m;
  const [behind_m, full, em] = [ahead_m / 2, fullScale(top_kmh), rem()];
  const [left, right, top, foot] = [2.2 * em, width - 4, 1.5 * em, height - 1.3 * em];
  const x = (at_m) => left + ((at_m + behind_m) / (ahead_m + behind_m)) * (right - left);
  const y = (kmh) => foot - (kmh / full) * (foot - top);
  const curve = (points, attributes) => polyline(points.map(([at_m, kmh]) => [x(at_m), y(kmh)]), attributes);
  const upright = (at_m, kind) => curve([[at_m, 0], [at_m, full]], { class: kind });

  const axes = [
    ...multiples(roundStep(full, 5), 0, full).flatMap((kmh) => [
      curve([[-behind_m, kmh], [ahead_m, kmh]], { class: "grid" }),
      label(left - 5, y(kmh) + 4, String(kmh), "tick end"),
    ]),
    ...multiples(roundStep(ahead_m + behind_m, width / (3.8 * em)), -0.95 * behind_m, 0.93 * ahead_m).map((at_m) =>
      label(x(at_m), height - 3, at_m ? metres(at_m) : "front", "tick middle")),
  ];
  const stations = curves.stations.filter(([at_m]) => -behind_m < at_m && at_m < ahead_m).flatMap(([at_m, name]) => [
    upright(at_m, "stop-mark"),
    at_m < 0 ? label(x(at_m) + 4, top + em, name, "tick") : label(x(at_m) - 4, top + em, name, "tick end"),
  ]);
  const plot = svg("svg", { x: left, width: right - left, height, viewBox: `${left} 0 ${right - left} ${height}` },
    curves.emergency.length > 0 && curve([[0, 0], ...curves.emergency], { class: "safe" }),
    stations,
    curve(curves.limit, { class: "limit" }),
    curve(curves.service, { class: "service" }),
    curve(curves.emergency, { class: "emergency" }),
    train.room_m !== null && curve([[train.room_m, 0], [train.room_m, full / 6]], { class: "stop" }),
    curve(trails.behind(train.id), { class: "trail", stroke: colour }),
    svg("circle", { cx: x(0), cy: y(train.speed_kmh), r: 0.36 * em, fill: colour, class: "dot" }),
  );
  const key = label(left, 0.8 * em, "", "tick");
  const protection = curves.emergency.length > 0
    ? [["― service brake", "warning"], ["― emergency brake", "bad"]]
    : [["no protection curve", "warning"]];
  key.append(
    svg("tspan", { fill: colour }, "― speed"),
    ...[["- - limit", ""], ...protection].map(([text, tone]) => svg("tspan", { class: tone, dx: 0.7 * em }, text)),
  );
  element.replaceChildren(...axes, plot, key);
}
