// Gives each element with `data-script` its behaviour.

import { all } from "./dom.js";
import { action } from "./forms.js";
import { choice, progress } from "./job.js";
import { labels } from "./labels.js";
import { score } from "./score.js";
import { study } from "./study.js";
import { upload } from "./upload.js";

const REFRESH_MS = 3000;
const refresh = () => setTimeout(() => location.reload(), REFRESH_MS);

/** @type {Record<string, (element: any) => unknown>} */
const SCRIPTS = { action, choice, labels, progress, refresh, score, study, upload };

for (const [name, script] of Object.entries(SCRIPTS)) {
  for (const element of all(document, `[data-script=${name}]`, HTMLElement)) script(element);
}

const localTime = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
for (const time of all(document, "time", HTMLTimeElement)) time.textContent = localTime.format(new Date(time.dateTime));
