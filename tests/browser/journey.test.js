import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { ADMIN_KEY, Site } from "./site.js";

const SAM40 = join(process.env.COGLOAD_SHARED ?? assert.fail("this test needs COGLOAD_SHARED; see .ci/run"), "data/sam40");
const TASKS = ["arithmetic", "mirror", "relax", "stroop"];

/** @param {string} task */
const recording = (task) => join(SAM40, `sub-01/ses-3/eeg/sub-01_ses-3_task-${task}_eeg.edf`);

test("from a new server to a scored recording, on SAM 40", () =>
  Site.run([], async (site) => {
    await makeLab(site);
    await uploadAndLook(site);
    await study(site);
    await readReport(site);
    await runAgainAndCompare(site);
    await score(site);
    await manageLab(site);
  }));

/** @param {Site} site */
async function makeLab(site) {
  const { page } = site;
  await page.goto("/");
  await site.inspect("sign-in");
  await site.signIn(ADMIN_KEY);
  await site.inspect("labs");
  await page.getByLabel("Name of the new lab").fill("Human factors");
  await site.follow("Make a lab");
  await page.getByLabel("Who or what it is for").fill("Laptop");
  await site.button("Make a key").click();
  const key = await page.locator(".secret").innerText();
  await site.inspect("new-key");
  await site.follow("Sign out");
  await site.signIn(key);
  assert.equal(await page.evaluate(() => document.cookie), "");
  assert.match(await site.text(), /no dataset yet/);
  await site.inspect("no-datasets");
}

/** @param {Site} site */
async function uploadAndLook(site) {
  const { page } = site;
  await site.uploadFolder(SAM40);
  assert.equal(await page.locator("h1").innerText(), "sam40");
  assert.deepEqual([await site.tile("Subjects"), await site.tile("Recordings")], ["12", "144"]);
  assert.deepEqual(await page.locator("tbody td").first().locator(".chip").allInnerTexts(), TASKS);
  await site.inspect("dataset");

  await site.leaveBy(() => page.locator("a[href*=signals]").first().click());
  assert.deepEqual([await page.locator("path.raw").count(), await page.locator("path.cleaned").count()], [32, 32]);
  await site.inspect("signals");
  await page.getByLabel("Raw, less its mean").uncheck();
  assert.equal(await page.locator("path.raw:visible").count(), 0);
  await page.getByRole("group", { name: "Signals" }).press("ArrowRight");
  await page.waitForFunction(() => document.querySelector(".traces")?.scrollLeft);
  await site.follow("sam40");
}

/** @param {Site} site */
async function study(site) {
  const { page } = site;
  await site.follow("Start a study");
  await page.getByLabel("Window length (s)").fill("-1");
  assert.match(await site.refusal("Start"), /length_s/);
  assert.equal(await page.locator("[aria-invalid]:focus").getAttribute("name"), "windows.length_s");
  await page.getByText("The full recipe").click();
  await site.inspect("study");
  await page.getByLabel("Window length (s)").fill("4");
  await site.train();
  // The Python stack gives 61.7 %.
  assert.ok(Math.abs(parseFloat(await site.tile("Balanced accuracy")) - 61.7) < 2);
  await site.inspect("job");
}

/** @param {Site} site */
async function readReport(site) {
  const { page } = site;
  await site.follow("Read the report");
  assert.match(await page.locator(".answer").innerText(), /^Balanced accuracy was 6\d\.\d %.* above the chance limit/);
  assert.match(await page.locator(".methods").innerText(), /144 recordings .* from 1 to 40 Hz .*Barachant/);
  await page.getByRole("img", { name: "Differences on the scalp" }).waitFor();
  await site.inspectReport("report");
  const link = page.getByRole("link", { name: "CSV of Confusion matrix" });
  const [download] = await Promise.all([page.waitForEvent("download"), link.click()]);
  const windows = readFileSync(await download.path(), "utf8").match(/\d+/g) ?? [];
  assert.equal(windows.map(Number).reduce((sum, own) => sum + own), 528);
  await site.leaveBy(() => page.goBack());
}

/** @param {Site} site */
async function runAgainAndCompare(site) {
  const { page } = site;
  await site.follow("Run again with a change");
  await page.locator("[name='adapt.method']").selectOption("none");
  await site.train();
  await site.follow("Jobs");
  for (const box of await page.getByRole("checkbox").all()) await box.check();
  await site.inspect("jobs");
  await site.follow("Compare the ticked jobs");
  assert.match(await site.text(), /adapt\.method\s+recenter\s+none/);
  await site.inspect("comparison");
}

/** @param {Site} site */
async function score(site) {
  const { page } = site;
  await site.follow("Models");
  await site.inspect("models");
  await site.follow("sam40-riemann");
  for (const version of ["1", "2"]) {
    await page.getByLabel("Alias").fill("production");
    await page.getByLabel("Version").fill(version);
    await site.follow("Set or move the alias");
  }
  await site.follow("Roll back");
  assert.equal((await site.api("GET", "/v1/models/sam40-riemann/versions/production")).version, 1);
  await site.inspect("model");
  await site.follow("Version 1");
  await page.locator("[name=calibration] input").setInputFiles(TASKS.map(recording));
  await page.locator("[name=recording] input").setInputFiles(recording("relax"));
  await site.inspect("version");
  await site.follow("Score");
  // The served model has seen this session, so this shows the wiring and not the accuracy.
  assert.deepEqual([await site.tile("Most probable class"), await site.tile("Windows scored")], ["relax", "11 of 11"]);
  await site.inspect("prediction");
  await site.follow("Score another");
  await page.locator("[name=recording] input").setInputFiles(recording("stroop"));
  await site.follow("Score");
  assert.equal(await site.tile("Most probable class"), "stroop");
}

/** @param {Site} site */
async function manageLab(site) {
  const { page } = site;
  const other = await site.api("POST", "/v1/labs", { name: "Partner" }, ADMIN_KEY);
  await site.follow("Lab");
  await site.inspect("keys");
  await site.follow("Grants");
  await page.getByLabel("Id of the lab that receives").first().fill(other.id);
  await site.follow("Grant the dataset");
  await site.inspect("grants");
  await site.follow("Revoke");
  assert.ok((await site.api("GET", "/v1/grants")).items[0].revoked_at);
  await site.follow("Usage");
  assert.match(await site.text(), /Jobs in 24 hours\s+2\s/);
  await site.inspect("usage");
  await site.follow("Audit log");
  assert.match(await page.locator("tbody tr").first().innerText(), /Laptop\s+DELETE \/v1\/grants/);
  await site.inspect("audit");
}
