// Follows a running job, and keeps the jobs that are ticked for a comparison.

import { call } from "./api.js";
import { all, count, one } from "./dom.js";

/** @param {HTMLElement} panel */
export function progress(panel) {
  const { route } = panel.dataset;
  const log = one(document, ".log", HTMLElement);
  let isReading = false;
  const readLog = async () => {
    if (isReading) return;
    isReading = true;
    // A line that is missed now comes with the next change.
    const { items } = await call("GET", `${route}/log?cursor=${log.dataset.lines}`).catch(() => ({ items: [] }));
    for (const line of items) {
      log.append(`${line.text}\n`);
      log.dataset.lines = line.number;
    }
    isReading = false;
  };
  const events = new EventSource(`${route}/events`);
  events.addEventListener("message", ({ data }) => {
    const job = JSON.parse(data);
    if (job.state !== "queued" && job.state !== "running") {
      events.close();
      location.reload();
    } else if (job.state === "running") {
      Object.assign(one(document, ".badge", HTMLElement), { className: "badge running", textContent: "running" });
      one(panel, "progress", HTMLProgressElement).value = job.progress;
      one(panel, ".stage", HTMLElement).textContent = `${Math.round(100 * job.progress)} %: ${job.stage ?? "starting"}`;
      readLog();
    }
  });
  events.addEventListener("error", () => {
    const retries = events.readyState === EventSource.CONNECTING;
    one(panel, ".stage", HTMLElement).textContent = `The connection was lost. ${retries ? "Trying again…" : "Reload the page."}`;
  });
}

/** @param {HTMLFormElement} form */
export function choice(form) {
  const update = () => {
    const jobs = new FormData(form).getAll("job");
    one(form, ".ticked", HTMLElement).textContent = jobs.length > 0 ? `${count(jobs.length, "job")} ticked` : "";
    for (const link of all(form, "a.button", HTMLAnchorElement)) {
      const url = new URL(link.href);
      url.searchParams.delete("job");
      for (const job of jobs) url.searchParams.append("job", String(job));
      link.href = url.href;
    }
  };
  form.addEventListener("change", update);
  update();
}
