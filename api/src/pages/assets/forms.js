// What every form does: it runs once at a time, and shows a refusal beside the field that it is about.

import { Refusal, call } from "./api.js";
import { all, make, one } from "./dom.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** @param {HTMLFormElement} form */
export function controls(form) {
  return /** @type {Control[]} */ (all(form, "input[name], select[name], textarea[name]", HTMLElement));
}

/** @param {HTMLFormElement} form @param {(Node | string)[]} content */
export function say(form, ...content) {
  one(form, ".outcome", HTMLElement).replaceChildren(...content);
}

/**
 * @param {HTMLFormElement} form @param {() => Promise<void>} work
 * @param {(message: string) => Control | undefined} [blame] By default, the field that the message starts with.
 */
export function onSubmit(form, work, blame) {
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy === "true") return;
    form.ariaBusy = "true";
    clearFault(form);
    try {
      await work();
    } catch (error) {
      if (!(error instanceof Error)) throw error;
      const named = error.message.replace(/^in the body: /, "").match(/^\w+/)?.[0];
      showFault(form, error, blame ? blame(error.message) : controls(form).find(({ name }) => name === named));
    } finally {
      form.ariaBusy = null;
    }
  });
}

/** @param {HTMLFormElement} form */
function clearFault(form) {
  say(form);
  document.getElementById("fault")?.remove();
  for (const control of document.querySelectorAll("[aria-invalid]")) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  }
}

/** @param {HTMLFormElement} form @param {Error} error @param {Control} [control] */
function showFault(form, error, control) {
  const errors = (error instanceof Refusal ? error.problems : []).filter(({ severity }) => severity === "error");
  const lines = errors.map(({ file, message }) => make("li", {}, file ? `${file}: ${message}` : message));
  const content = lines.length > 0 ? ["The files cannot be used yet:", make("ul", {}, ...lines)] : [error.message.replace(/^(recipe|in the body): /, "")];
  const fault = make("div", { id: "fault", className: "fault", role: "alert" }, ...content);
  const field = control?.closest(".field");
  if (!control || !field) return say(form, fault);
  field.append(fault);
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", "fault");
  control.closest("details")?.setAttribute("open", "");
  control.focus();
}

/** A blank field gives nothing. @param {Control} control */
export function valueOf(control) {
  if (control instanceof HTMLInputElement && control.type === "checkbox") return control.checked;
  const text = control.value.trim();
  if (text === "") return undefined;
  if (control.type === "number") return Number(text);
  if (control.type === "datetime-local") return new Date(text).toISOString();
  if ("list" in control.dataset) return text.split(",").map((item) => item.trim()).filter(Boolean);
  return text;
}

/** The forms of `parts::action`. @param {HTMLFormElement} form */
export function action(form) {
  // Not `form.dataset`, which a field of that name would hide.
  const [method, route, then, question] = ["method", "route", "then", "confirm"].map((name) => form.getAttribute(`data-${name}`) ?? "");
  onSubmit(form, async () => {
    if (question && !confirm(question)) return;
    const fields = Object.fromEntries(controls(form).map((control) => [control.name, valueOf(control)]));
    const filled = route.replace(/\{(\w+)\}/g, (_, name) => {
      const value = encodeURIComponent(String(fields[name]));
      delete fields[name];
      return value;
    });
    const file = all(form, "[type=file]", HTMLInputElement)[0]?.files?.[0];
    const reply = await call(method, filled, file ?? fields);
    if (typeof reply.key === "string") {
      const secret = make("code", { className: "secret" }, reply.key);
      const done = make("a", { className: "button", href: location.pathname }, "Done");
      say(form, make("p", {}, "Copy the key now. It is not shown again."), secret, done);
      form.reset();
    } else if (reply.warnings?.length > 0) {
      const lines = reply.warnings.map((/** @type {string} */ warning) => make("li", {}, warning));
      say(form, make("ul", {}, ...lines), make("a", { className: "button", href: location.pathname }, "Done"));
    } else if (then) {
      location.assign(then.replace("{id}", encodeURIComponent(reply.id)));
    } else {
      location.reload();
    }
  });
}
