// Calls the API with the page's session.

/** What the server refused, or why it could not be reached. */
export class Refusal extends Error {
  /** @param {string} message @param {{severity: string, file?: string, message: string}[]} [problems] */
  constructor(message, problems = []) {
    super(message);
    this.problems = problems;
  }
}

const LONGEST_WAIT_S = 60;

/**
 * A blob is sent as it is, and anything else as JSON. Gives the reply's JSON.
 * @param {string} method @param {string} route @param {unknown} [body]
 * @param {(bytes: number) => void} [onSent]
 * @returns {Promise<any>}
 */
export async function call(method, route, body, onSent) {
  const request = await send(method, route, body, onSent);
  const waitS = Number(request.getResponseHeader("Retry-After"));
  if (request.status === 429 && waitS > 0 && waitS <= LONGEST_WAIT_S) {
    await new Promise((resolve) => setTimeout(resolve, 1000 * waitS));
    return call(method, route, body, onSent);
  }
  if (request.status < 300) return request.response ?? {};
  if (request.status === 401) throw new Refusal("Your session has ended. Sign in again in another tab, then reload this page.");
  throw new Refusal(request.response?.detail ?? `The server answered ${request.status}.`, request.response?.problems);
}

/**
 * Not `fetch`, which cannot say how much it has sent.
 * @param {string} method @param {string} route @param {unknown} body @param {(bytes: number) => void} [onSent]
 * @returns {Promise<XMLHttpRequest>}
 */
function send(method, route, body, onSent) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open(method, route);
    request.responseType = "json";
    request.setRequestHeader("X-CSRF-Token", document.querySelector("[name=csrf-token]")?.getAttribute("content") ?? "");
    request.upload.addEventListener("progress", (event) => onSent?.(event.loaded));
    request.addEventListener("load", () => resolve(request));
    request.addEventListener("error", () => reject(new Refusal("The server could not be reached. Try again.")));
    request.send(body instanceof Blob ? body : JSON.stringify(body));
  });
}

/** @param {string} dataset @param {string} path */
export function fileRoute(dataset, path) {
  return `/v1/datasets/${dataset}/files/${path.split("/").map(encodeURIComponent).join("/")}`;
}
