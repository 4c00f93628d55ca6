// Uploads files to a dataset and makes a version of them.

import { Refusal, call, fileRoute } from "./api.js";
import { all, count, make, one } from "./dom.js";
import { dropZone } from "./drop.js";
import { onSubmit, say } from "./forms.js";

/** @typedef {import("./drop.js").Chosen} Chosen */

const AT_ONCE = 4;

/** @param {HTMLFormElement} form */
export function upload(form) {
  const [name] = all(form, "[name=name]", HTMLInputElement);
  const bar = one(form, "progress", HTMLProgressElement);
  /** After a failure, a second try goes on from here. @type {Set<File>} */
  const stored = new Set();
  const chosen = dropZone(one(form, ".drop", HTMLFieldSetElement), (files) => {
    if (name?.value === "") name.value = wrapper(files) ?? (files.length === 1 ? files[0].path.replace(/\.\w+$/, "") : "");
  });
  onSubmit(form, async () => {
    if (chosen().length === 0) throw new Refusal("Drop or choose some files first.");
    // A folder that is added to a dataset keeps its name, unless it is the dataset's own: it may be one subject's.
    const folder = wrapper(chosen());
    const prefix = folder && (name || folder === form.dataset.name) ? folder.length + 1 : 0;
    const files = chosen().map(({ path, file }) => ({ path: path.slice(prefix), file }));
    const dataset = (form.dataset.dataset ??= (await call("POST", "/v1/datasets", { name: name.value })).id);
    addEventListener("beforeunload", holdPage);
    bar.hidden = false;
    try {
      await sendAll(dataset, files, stored, bar, (done) => say(form, `${done} of ${count(files.length, "file")} uploaded`));
      say(form, "Checking every file…");
      bar.removeAttribute("value");
      await call("POST", `/v1/datasets/${dataset}/versions`, {});
    } catch (error) {
      const link = make("a", { href: `/datasets/${dataset}` }, "open the dataset");
      form.querySelector(".kept")?.remove();
      form.append(make("p", { className: "kept" }, "What was uploaded is kept. Upload again to go on, or ", link, "."));
      throw error;
    } finally {
      bar.hidden = true;
      removeEventListener("beforeunload", holdPage);
    }
    location.assign(`/datasets/${dataset}`);
  });
}

/** @param {Event} event */
function holdPage(event) {
  event.preventDefault();
}

/** The one folder that holds all the files, unless it is a BIDS subject's. @param {Chosen[]} files */
function wrapper(files) {
  const folder = files[0]?.path.split("/")[0];
  return files.every(({ path }) => path.startsWith(`${folder}/`)) && !folder?.startsWith("sub-") ? folder : undefined;
}

/**
 * @param {string} dataset @param {Chosen[]} files @param {Set<File>} stored
 * @param {HTMLProgressElement} bar @param {(done: number) => void} onStored
 */
async function sendAll(dataset, files, stored, bar, onStored) {
  const waiting = files.filter(({ file }) => !stored.has(file));
  let done = files.length - waiting.length;
  bar.max = waiting.reduce((sum, { file }) => sum + file.size, 0) || 1;
  bar.value = 0;
  const sendNext = async () => {
    for (let next = waiting.shift(); next; next = waiting.shift()) {
      let sent = 0;
      try {
        await call("PUT", fileRoute(dataset, next.path), next.file, (bytes) => {
          bar.value += bytes - sent;
          sent = bytes;
        });
      } catch (error) {
        waiting.length = 0;
        throw new Refusal(`${next.path}: ${error instanceof Error ? error.message : error}`);
      }
      stored.add(next.file);
      onStored(++done);
    }
  };
  // All are awaited, so that no late success writes over the message of a failure.
  const outcomes = await Promise.allSettled(Array.from({ length: AT_ONCE }, sendNext));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}
