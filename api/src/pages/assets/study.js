// The study form. The recipe's text is what gets sent; the other fields are views of places in it.

import { Refusal, call } from "./api.js";
import { make, one } from "./dom.js";
import { controls, onSubmit, valueOf } from "./forms.js";

/** @param {HTMLFormElement} form */
export function study(form) {
  const text = one(form, "[name=recipe]", HTMLTextAreaElement);
  const model = one(form, "[name=model]", HTMLInputElement);
  const views = controls(form).filter(({ name }) => name.includes("."));
  const preset = () => one(form, "[name=preset]:checked", HTMLInputElement);

  const showChoices = () => {
    const recipe = parse(text.value);
    for (const view of recipe ? views : []) {
      const [section, key] = view.name.split(".");
      const shown = [recipe[section]?.[key] ?? []].flat().join(", ");
      if (view instanceof HTMLSelectElement && ![...view.options].some(({ value }) => value === shown)) {
        view.append(make("option", { value: shown }, shown || "As in the recipe"));
      }
      view.value = shown;
    }
  };
  const loadPreset = () => {
    const { value: name, dataset } = preset();
    text.value = format({ extends: name || undefined, ...parse(dataset.recipe ?? "") });
    showChoices();
  };
  loadPreset();
  one(form, ".presets", HTMLElement).addEventListener("change", loadPreset);
  text.addEventListener("input", showChoices);
  for (const view of views) {
    view.addEventListener("change", () => {
      const recipe = parse(text.value);
      if (!recipe) return;
      const [section, key] = view.name.split(".");
      // The options of one method mean nothing to another.
      recipe[section] = { ...(view instanceof HTMLSelectElement ? {} : recipe[section]), [key]: valueOf(view) };
      text.value = format(recipe);
    });
  }

  const submit = async () => {
    let recipe;
    try {
      recipe = JSON.parse(text.value);
    } catch (error) {
      throw new Refusal(`recipe: ${error instanceof Error ? error.message : error}`);
    }
    const kind = one(form, "[name=kind]", HTMLSelectElement).value;
    const job = await call("POST", "/v1/jobs", { kind, dataset: form.dataset.dataset, recipe, model: valueOf(model) });
    location.assign(`/jobs/${job.id}`);
  };
  onSubmit(form, submit, (message) => {
    if (message.startsWith("model ")) return model;
    if (/cross-(session|subject)/.test(message)) return views.find(({ name }) => name === "protocol.name");
    const place = message.match(/^recipe: ([\w.]+)/)?.[1];
    const inSection = views.filter(({ name }) => name.split(".")[0] === place);
    const named = inSection.find(({ name }) => message.includes(`\`${name.split(".")[1]}\``));
    const view = views.find(({ name }) => name === place) ?? named ?? (place === "windows" ? inSection[0] : undefined);
    return view ?? (message.startsWith("recipe") ? text : undefined);
  });
}

/** Null while the text is not a JSON object. @param {string} text @returns {any} */
function parse(text) {
  try {
    const recipe = JSON.parse(text);
    return typeof recipe === "object" ? recipe : null;
  } catch {
    return null;
  }
}

/** One line for each section, or for each item of a list. @param {Record<string, unknown>} recipe */
function format(recipe) {
  const inline = (/** @type {unknown} */ value) => JSON.stringify(value, null, 1).replace(/\n */g, " ");
  const sections = Object.entries(recipe).filter(([, value]) => value !== undefined);
  const lines = sections.map(([name, value]) => {
    const items = Array.isArray(value) && value.length > 0 && value.map((item) => `    ${inline(item)}`);
    return `  ${JSON.stringify(name)}: ${items ? `[\n${items.join(",\n")}\n  ]` : inline(value)}`;
  });
  return `{\n${lines.join(",\n")}\n}`;
}
