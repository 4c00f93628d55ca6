import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";

import { writeEdf } from "./simulated.js";
import { Site } from "./site.js";

const MANY = 1000;
/** Lighthouse's limit, beyond which a page is slow to lay out. */
const MOST_ELEMENTS = 1400;

/** @param {Site} site */
async function assertSmall({ page }) {
  assert.ok((await page.locator("*").count()) < MOST_ELEMENTS);
}

test("1,000 recordings can be uploaded, labelled and found", () =>
  Site.run([], async (site) => {
    const { page } = site;
    const folder = join(site.folder, "many");
    for (let index = 0; index < MANY; index++) {
      writeEdf(folder, `p${index >> 2}/day${(index >> 1) % 2}_${index % 2 ? "task" : "rest"}.edf`, ["Fz", "Pz"], 2, 5);
    }
    await site.enterLab("Large");
    await site.uploadFolder(folder);
    await site.follow("Assign labels");
    for (const [index, name] of ["subject", "session", "label"].entries()) {
      await page.locator(`[data-fills=${name}]`).selectOption(String(index));
    }
    await site.leaveBy(() => page.locator("button.primary").click());
    assert.deepEqual([await site.tile("Subjects"), await site.tile("Recordings")], ["250", "1000"]);
    await assertSmall(site);
    await site.follow("Next subjects");
    assert.equal(await page.locator("tbody th").first().innerText(), "p50");
    await page.getByLabel("File name contains").fill("P249/day1");
    await site.follow("Find");
    assert.deepEqual(await page.locator("a[href*=signals]").allInnerTexts(), ["p249/day1_rest.edf", "p249/day1_task.edf"]);
    await site.follow("p249/day1_task.edf");
    assert.equal(await page.locator("path.raw").count(), 2);
  }));

test("1,000 jobs can be paged through, and one cancelled", () =>
  Site.run(["--workers", "0"], async (site) => {
    const { page } = site;
    await site.enterLab("Busy");
    const { id } = await site.api("POST", "/v1/datasets", { name: "table" });
    const rows = ["1,1,low,1", "1,1,high,2", "2,1,low,1.5", "2,1,high,3"];
    await site.api("PUT", `/v1/datasets/${id}/files/features.csv`, ["subject,session,label,theta", ...rows].join("\n"));
    await site.api("POST", `/v1/datasets/${id}/versions`, {});
    for (let job = 0; job < MANY; job++) await site.api("POST", "/v1/jobs", { kind: "train", dataset: id, model: `m${job}` });

    await site.follow("Jobs");
    await assertSmall(site);
    const seen = await page.locator("tbody th").allInnerTexts();
    while ((await page.locator("[rel=next]").count()) > 0) {
      await site.leaveBy(() => page.locator("[rel=next]").click());
      seen.push(...(await page.locator("tbody th").allInnerTexts()));
    }
    assert.deepEqual(seen, Array.from({ length: MANY }, (_, index) => `m${MANY - 1 - index}`));
    await site.follow("m0");
    await site.inspect("queued-job");
    await site.button("Cancel").click();
    await page.locator(".badge.cancelled").waitFor();
  }));
