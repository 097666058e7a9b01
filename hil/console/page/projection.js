// From places on tracks to pixels, for one size and zoom of the track diagram.

import { clamp } from "./dom.js";

/** The x and lane of a chainage, between the corners of a track's shape. */
export function along(shape, at_m) {
  const next = shape.findIndex(([corner_m]) => corner_m >= at_m);
  if (next <= 0) return shape.at(next).slice(1);
  const [[m0, x0, lane0], [m1, x1, lane1]] = [shape[next - 1], shape[next]];
  const share = (at_m - m0) / (m1 - m0);
  return [x0 + share * (x1 - x0), lane0 + share * (lane1 - lane0)];
}

export class Projection {
  /** `range` is the x shown from edge to edge. */
  constructor(shapes, lanes, range, width, height, rem) {
    this.shapes = shapes;
    this.range = range;
    this.width = width;
    this.height = height;
    this.scale = width / (range[1] - range[0]);
    this.pitch = Math.min((height - 1.2 * rem) / lanes, 12 * rem);
    /** What the sizes of symbols are measured in. */
    this.unit = clamp(this.pitch / 5.6, 0.7 * rem, 1.8 * rem);
    this.top = (height - 1.2 * rem - (lanes - 1) * this.pitch) / 2 - 0.2 * this.unit;
  }

  pixel([x, lane]) {
    return [(x - this.range[0]) * this.scale, this.top + lane * this.pitch];
  }

  place([track, at_m]) {
    return this.pixel(along(this.shapes.get(track), at_m));
  }

  shows([track, at_m]) {
    const shape = this.shapes.get(track);
    const [x] = this.place([track, at_m]);
    return at_m >= shape[0][0] && at_m <= shape.at(-1)[0] && x > -50 && x < this.width + 50;
  }

  /** +1 if a train that faces this way on the track points to the right, else -1. */
  facing([track, , direction]) {
    const shape = this.shapes.get(track);
    return Math.sign(shape.at(-1)[1] - shape[0][1]) * direction;
  }

  span([track, from_m, to_m]) {
    const [low, high] = [Math.min(from_m, to_m), Math.max(from_m, to_m)];
    const corners = this.shapes.get(track).map(([at_m]) => at_m).filter((at_m) => low < at_m && at_m < high);
    const points = [low, ...corners, high].map((at_m) => this.place([track, at_m]));
    return from_m <= to_m ? points : points.reverse();
  }

  /** A run of spans as lines of pixels: one line, unless it crosses the cut in a ring. */
  lines(spans) {
    const lines = [];
    for (const points of spans.map((span) => this.span(span))) {
      const end = lines.at(-1)?.at(-1);
      if (end && Math.abs(end[0] - points[0][0]) < 2) lines.at(-1).push(...points.slice(1));
      else lines.push(points);
    }
    return lines;
  }
}
