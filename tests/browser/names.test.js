import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { writeEdf } from "./simulated.js";
import { Site } from "./site.js";

const MARKUP = `"'><blink>&lt;`;
const CHANNEL = `"><blink>`;
const FORMULA = "=SUM(A1)";

test("markup in names stays text on every page and in every SVG, and a formula in every CSV", () =>
  Site.run([], async (site) => {
    const { page } = site;
    await site.enterLab(MARKUP);
    await uploadAndLabel(site);
    await site.follow("Start a study");
    await page.locator("[value=bandpower-ot]").check();
    await page.locator("[name='adapt.method']").selectOption("none");
    await page.getByLabel("Labels from least to most workload").fill(`${MARKUP}, ${FORMULA}`);
    await site.train();
    await site.follow("Run again with a change");
    await site.train();
    await site.follow("Use the model");
    await page.locator("[name=recording] input").setInputFiles(join(site.folder, `files/${MARKUP}_1_a.edf`));
    await site.follow("Score");
    await site.inspect("prediction-with-score");
    const prediction = page.url();
    await compete(site);
    const jobs = (await site.api("GET", "/v1/jobs")).items.map((/** @type {{id: string}} */ { id }) => `job=${id}`);

    const { pages, tables } = await crawl(site, [`${site.url}/datasets`, prediction, `${site.url}/comparison?${jobs.join("&")}`]);
    for (const kind of ["/labels", "/signals", "/files", "/study", "/labs/", "/report.html", "/setup"]) {
      assert.ok(pages.some((url) => url.includes(kind)), `no ${kind} page was reached`);
    }
    assert.ok(tables.filter((table) => table.includes(`'${FORMULA}`)).length >= 3);
    for (const table of tables) assert.doesNotMatch(table, /(^|[,\n])"?=/);
  }));

/** @param {Site} site */
async function uploadAndLabel(site) {
  const { page } = site;
  const folder = join(site.folder, "files");
  for (const subject of [1, 2, 3]) {
    writeEdf(folder, `${MARKUP}_${subject}_a.edf`, ["Fz", "Cz", "Pz", CHANNEL], 12, 20);
    writeEdf(folder, `${MARKUP}_${subject}_b.edf`, ["Fz", "Cz", "Pz", CHANNEL], 12, 2);
  }
  writeFileSync(join(folder, `${MARKUP}.edf`), "not a recording");
  await page.getByLabel("Name of the new dataset").fill(MARKUP);
  await page.getByLabel("Choose a folder").setInputFiles(folder);
  assert.ok((await site.refusal("Upload")).includes(`${MARKUP}.edf: `));
  await site.inspect("failed-upload");
  await site.follow("open the dataset");
  await site.follow("Files");
  await site.inspect("files");
  await site.follow("Remove");
  await site.follow("Check the files and make a version");
  await site.inspect("unlabelled-dataset");

  await site.follow("Assign labels");
  await page.getByRole("combobox", { name: "Subject" }).selectOption({ label: "1, 2, 3" });
  for (const [index, input] of (await page.locator("[data-column=label]").all()).entries()) {
    await input.fill(index % 2 === 0 ? MARKUP : FORMULA);
  }
  await site.inspect("labels");
  await site.follow("Save as a new version");
  assert.equal(await page.locator("h1").innerText(), MARKUP);
  assert.deepEqual(new Set(await page.locator(".chip").allInnerTexts()), new Set([MARKUP, FORMULA]));
}

/** @param {Site} site */
async function compete(site) {
  const { page, key: ownerKey } = site;
  /** @param {(id: number) => string} label */
  const table = (label) => {
    const rows = Array.from({ length: 12 }, (_, id) => `w${id},"${label(id).replaceAll('"', '""')}"`);
    return { name: "table.csv", mimeType: "text/csv", buffer: Buffer.from(["id,label", ...rows].join("\n")) };
  };
  await site.follow("Competitions");
  await page.getByLabel("Name of the new competition").fill(MARKUP);
  await page.getByLabel("Public leaderboard").check();
  await site.inspect("competitions");
  await site.follow("Make it");
  await page.locator("[type=file]").setInputFiles(table((id) => (id < 6 ? MARKUP : FORMULA)));
  await site.follow("Upload the truth");
  const keys = [];
  for (const team of [MARKUP, FORMULA]) {
    await page.getByLabel("Name of the team").fill(team);
    await site.button("Invite the team").click();
    keys.push(await page.locator(".secret").innerText());
    await site.follow("Done");
  }
  await site.inspect("competition-setup");

  for (const [index, key] of keys.entries()) {
    await site.signIn(key);
    await page.locator("[type=file]").setInputFiles(table((id) => (id < 6 + 3 * index ? MARKUP : FORMULA)));
    await site.follow("Submit");
  }
  await site.inspect("competition");
  const leaderboard = page.url();
  await site.follow("Sign out");
  await page.goto(leaderboard);
  assert.deepEqual(await page.locator("tbody th").allInnerTexts(), [MARKUP, FORMULA]);
  assert.match(await site.text(), /1\.000[^]*0\.750/);
  await site.signIn(ownerKey);
}

/**
 * Opens every page that links lead to, and fails on an element that a name made. Gives the pages and the CSV files.
 * @param {Site} site @param {string[]} start
 */
async function crawl({ page, url: home }, start) {
  const [pages, files, tables] = [new Set(start), new Set(), /** @type {string[]} */ ([])];
  for (const url of pages) {
    assert.equal((await page.goto(url))?.status(), 200, url);
    assert.equal(await page.locator("blink").count(), 0, url);
    if (url.includes("/signals")) assert.ok((await page.locator(".names").textContent())?.toLowerCase().includes(CHANNEL));
    const links = await page.evaluate(() => [...document.querySelectorAll("a")].map((a) => ({ href: a.href, isFile: a.hasAttribute("download") })));
    for (const { href, isFile } of links) {
      if (isFile) files.add(href);
      else if (href.startsWith(home) && !href.includes("/docs")) pages.add(href.replace(/#.*/, ""));
    }
  }
  await page.goto("about:blank");
  for (const url of files) {
    const text = url.startsWith("data:") ? decodeURIComponent(url.slice(url.indexOf(",") + 1)) : await (await page.request.get(url)).text();
    if (url.startsWith("data:text/csv") || url.endsWith(".csv")) tables.push(text);
    if (!url.startsWith("data:image/svg")) continue;
    const strays = await page.evaluate((svg) => new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll("blink, parsererror").length, text);
    assert.equal(strays, 0, text);
  }
  return { pages: [...pages], tables };
}
