// Calibrates a model if it needs that, and scores a recording.

import { Refusal, call } from "./api.js";
import { all, one } from "./dom.js";
import { dropZone } from "./drop.js";
import { onSubmit, say } from "./forms.js";
import { zip } from "./zip.js";

/** @param {HTMLFormElement} form */
export function score(form) {
  const zones = new Map(all(form, ".drop", HTMLFieldSetElement).map((zone) => [zone.name, dropZone(zone)]));
  const bar = one(form, "progress", HTMLProgressElement);

  /** @param {"calibration" | "recording"} zone @param {string} route @param {URLSearchParams} query */
  const post = async (zone, route, query) => {
    const files = zones.get(zone)?.() ?? [];
    const body = files.length === 1 ? files[0].file : await zip(files);
    Object.assign(bar, { hidden: false, max: body.size || 1, value: 0 });
    const reply = call("POST", `${form.dataset.route}/${route}?${query}`, body, (bytes) => (bar.value = bytes));
    return reply.finally(() => (bar.hidden = true));
  };
  onSubmit(form, async () => {
    for (const [name, chosen] of zones) {
      if (chosen().length === 0) throw new Refusal(`Drop or choose the ${name} first.`);
    }
    const query = new URLSearchParams(all(form, "select", HTMLSelectElement).map(({ name, value }) => [name, value]));
    let { calibration } = form.dataset;
    if (zones.has("calibration")) {
      say(form, "Calibrating…");
      calibration = (await post("calibration", "calibrations", query)).id;
    }
    if (calibration) query.set("calibration", calibration);
    say(form, "Scoring…");
    location.assign(`/predictions/${(await post("recording", "predictions", query)).id}`);
  });
}
