// A real server on loopback, and a headless Chromium that fails a test on anything that it should not have done.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import axe from "axe-core";
import { chromium } from "playwright-core";

export const ADMIN_KEY = "the-admin-key-of-a-browser-test";
const BINARY = process.env.COGLOAD_BINARY ?? new URL("../../target/debug/cogload", import.meta.url).pathname;
const SCREENSHOTS = process.env.COGLOAD_SCREENSHOTS;
const DESKTOP = { width: 1200, height: 800 };
const PHONE = { width: 360, height: 740 };
/** Only ends a test that would hang. */
const PATIENCE_MS = 300_000;

export class Site {
  /** Console errors and requests to other hosts. @type {string[]} */
  faults = [];
  key = "";
  lab = "";

  /** @param {string} url @param {string} folder @param {import("playwright-core").Page} page */
  constructor(url, folder, page) {
    this.url = url;
    this.folder = folder;
    this.page = page;
    page.setDefaultTimeout(PATIENCE_MS);
    page.on("console", (message) => message.type() === "error" && this.faults.push(message.text()));
    page.on("dialog", (dialog) => dialog.accept());
    page.on("request", (request) => request.url().startsWith(`${url}/`) || this.faults.push(`asked ${request.url()}`));
  }

  /** @param {string[]} flags Of `cogload serve`. @param {(site: Site) => Promise<void>} story */
  static async run(flags, story) {
    const folder = mkdtempSync(join(tmpdir(), "cogload-browser-"));
    const server = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0", "--data", join(folder, "data"), ...flags], {
      env: { COGLOAD_ADMIN_KEY: ADMIN_KEY },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const ended = once(server, "exit");
    let log = "";
    server.stderr.on("data", (text) => (log += text));
    let browser;
    try {
      const [line] = await Promise.race([once(createInterface(server.stdout), "line"), ended]);
      const url = String(line).match(/http:\/\/127\.0\.0\.1:\d+/)?.[0] ?? assert.fail(`the server did not start: ${log}`);
      browser = await chromium.launch({
        executablePath: process.env.COGLOAD_CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim(),
        // Playwright itself turns off background networking, updates and sync.
        args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
      });
      const context = await browser.newContext({ baseURL: url, viewport: DESKTOP, locale: "en-GB" });
      const site = new Site(url, folder, await context.newPage());
      await Promise.race([story(site), new Promise((_, fail) => site.page.on("pageerror", fail))]);
      assert.deepEqual(site.faults, []);
    } finally {
      await browser?.close();
      server.kill("SIGKILL");
      await ended;
      rmSync(folder, { recursive: true });
    }
  }

  /** @param {string} method @param {string} route @param {unknown} [body] @returns {Promise<any>} */
  async api(method, route, body, key = this.key) {
    const content = typeof body === "string" ? body : JSON.stringify(body);
    const reply = await fetch(this.url + route, { method, body: content, headers: { authorization: `Bearer ${key}` } });
    assert.ok(reply.ok, `${route}: ${await reply.clone().text()}`);
    return reply.json();
  }

  /** Makes a lab, and signs in as its owner. @param {string} name */
  async enterLab(name) {
    this.lab = (await this.api("POST", "/v1/labs", { name }, ADMIN_KEY)).id;
    await this.signIn((await this.api("POST", `/v1/labs/${this.lab}/keys`, { name, role: "owner" }, ADMIN_KEY)).key);
  }

  /** By keyboard alone. @param {string} key */
  async signIn(key) {
    this.key = key;
    await this.page.goto("/sign-in");
    await this.page.locator("[name=key]:focus").waitFor();
    await this.page.keyboard.type(key);
    await this.leaveBy(() => this.page.keyboard.press("Enter"));
  }

  /** Waits until the next page has run its scripts. @param {() => Promise<unknown>} act */
  async leaveBy(act) {
    await Promise.all([this.page.waitForEvent("load"), act()]);
  }

  /** A link or a button that leads to another page. @param {string} name */
  async follow(name) {
    const [link, button] = [this.page.getByRole("link", { name, exact: true }), this.button(name)];
    await this.leaveBy(() => link.or(button).first().click());
  }

  /** @param {string} name */
  button(name) {
    return this.page.getByRole("button", { name, exact: true });
  }

  /** Presses a button that must be refused, and gives what the page says. @param {string} name */
  async refusal(name) {
    await this.button(name).click();
    const message = await this.page.getByRole("alert").innerText();
    // Chromium logs every refusal as an error.
    this.faults = this.faults.filter((fault) => !fault.includes("status of 422"));
    return message;
  }

  /** @param {string} folder */
  async uploadFolder(folder) {
    await this.page.getByLabel("Choose a folder").setInputFiles(folder);
    await this.follow("Upload");
  }

  /** Starts the job of the study form, and waits for its page to show that it succeeded. */
  async train() {
    await this.follow("Start");
    await this.page.locator(".badge:not(.queued, .running)").waitFor();
    await this.page.waitForLoadState();
    assert.equal(await this.page.locator(".badge").innerText(), "succeeded", await this.text());
  }

  text() {
    return this.page.locator("main").innerText();
  }

  /** @param {string} name */
  tile(name) {
    return this.page.locator(`dt:text-is("${name}") + dd`).innerText();
  }

  /** Accessible, and no wider than the window: on a desktop in light, and on a phone in dark. @param {string} name */
  async inspect(name, page = this.page) {
    await page.evaluate(axe.source);
    for (const [colorScheme, size] of /** @type {const} */ ([["dark", PHONE], ["light", DESKTOP]])) {
      await Promise.all([page.setViewportSize(size), page.emulateMedia({ colorScheme })]);
      if (SCREENSHOTS) await page.screenshot({ path: join(SCREENSHOTS, `${name}-${colorScheme}.png`), fullPage: true, caret: "initial" });
      const rules = colorScheme === "dark" ? { runOnly: ["color-contrast", "scrollable-region-focusable"] } : {};
      /** @type {axe.AxeResults} */
      const { violations } = await page.evaluate(`axe.run(${JSON.stringify({ ...rules, preload: false, resultTypes: ["violations"] })})`);
      const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
      this.faults.push(...serious.map(({ id, nodes }) => `${name}, ${colorScheme}: ${id} at ${nodes[0].html}`));
      const width = await page.evaluate(() => document.documentElement.scrollWidth);
      if (width > size.width) this.faults.push(`${name} is ${width} px wide in a window of ${size.width}`);
    }
  }

  /** A report may run no script, so axe inspects a copy. @param {string} name */
  async inspectReport(name) {
    const copy = await this.page.context().newPage();
    await copy.setContent(await this.page.content());
    await this.inspect(name, copy);
    await copy.close();
  }
}
