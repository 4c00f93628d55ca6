// Fills the table of labels from parts of the file names, and saves it as a recordings.csv.

import { Refusal, call, fileRoute } from "./api.js";
import { all, make, one } from "./dom.js";
import { onSubmit, say } from "./forms.js";

const EXAMPLES = 4;

/** @param {HTMLFormElement} form */
export function labels(form) {
  const { dataset = "", manifest = "" } = form.dataset;
  const rows = all(form, "tbody tr", HTMLTableRowElement).map((row) => {
    const file = row.cells[0].textContent ?? "";
    return { file, parts: file.replace(/\.\w+$/, "").split(/[/_\-. ]+/), inputs: all(row, "input", HTMLInputElement) };
  });
  const choices = Array.from({ length: Math.max(0, ...rows.map(({ parts }) => parts.length)) }, (_, index) => {
    return [...new Set(rows.flatMap(({ parts }) => parts[index] ?? []))];
  });
  all(form, "[data-fills]", HTMLSelectElement).forEach((select, column) => {
    choices.forEach((values, index) => {
      const text = values.slice(0, EXAMPLES).join(", ") + (values.length > EXAMPLES ? ", …" : "");
      select.append(make("option", { value: String(index) }, text));
    });
    select.addEventListener("change", () => {
      if (select.value === "") return;
      for (const { parts, inputs } of rows) inputs[column].value = parts[Number(select.value)] ?? "";
    });
  });

  onSubmit(form, async () => {
    const filled = rows.map(({ file, inputs }) => [file, ...inputs.map(({ value }) => value.trim())]);
    const listed = filled.filter(([, subject, , label]) => subject || label);
    if (listed.length === 0) throw new Refusal("Give at least one file a subject and a label.");
    const half = listed.find(([, subject, , label]) => !subject || !label);
    if (half) throw new Refusal(`${half[0]} needs both a subject and a label, or neither.`);
    const extras = ["rate", "channels"].map((name) => one(form, `[name=${name}]`, HTMLInputElement)).filter(({ value }) => value);
    const table = [
      ["file", "subject", "session", "label", ...extras.map(({ name }) => name)],
      ...listed.map((row) => [...row, ...extras.map(({ value }) => value)]),
    ];
    const text = table.map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(",") + "\n");
    say(form, "Checking every file…");
    await call("PUT", fileRoute(dataset, manifest), new Blob(text));
    await call("POST", `/v1/datasets/${dataset}/versions`, {});
    location.assign(`/datasets/${dataset}`);
  });
}
