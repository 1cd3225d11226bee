// From a user's own file to a saved result, and what can go wrong on the way.

/* global DataTransfer, DOMParser, File, document, window */

import { Buffer } from "node:buffer";

import { expect } from "@playwright/test";
import { strToU8, zipSync } from "fflate";

import {
  choose,
  expectSameResult,
  pickAnalysis,
  pressRun,
  report,
  run,
  saved,
  shell,
  takeExample,
  test,
} from "./user.js";

const PENS = shell("epifit example vaccine-trial");
const PENS_RESULT = JSON.parse(shell("epifit example vaccine-trial | epifit experiments - --json"));

/** An xlsx file with a sheet for each CSV text. */
function workbook(sheets) {
  const each = (write) =>
    Object.keys(sheets)
      .map((name, at) => write(name, at + 1))
      .join("");
  const row = (line) =>
    `<row>${line
      .split(",")
      .map((text) => `<c t="inlineStr"><is><t>${text}</t></is></c>`)
      .join("")}</row>`;
  const kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const parts = {
    "_rels/.rels": `<Relationships><Relationship Id="r1" Type="${kind}/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
    "xl/workbook.xml": `<workbook xmlns:r="${kind}"><sheets>${each((name, n) => `<sheet name="${name}" sheetId="${n}" r:id="r${n}"/>`)}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${each((_, n) => `<Relationship Id="r${n}" Type="${kind}/worksheet" Target="worksheets/${n}.xml"/>`)}</Relationships>`,
  };
  Object.values(sheets).forEach((csv, at) => {
    parts[`xl/worksheets/${at + 1}.xml`] =
      `<worksheet><sheetData>${csv.trim().split("\n").map(row).join("")}</sheetData></worksheet>`;
  });
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])),
  );
}

async function expectPensResult(page) {
  await expect(page.getByRole("radio", { name: /^experiments/ })).toBeChecked();
  await run(page);
  expectSameResult(JSON.parse(await saved(page, "Save the JSON")), PENS_RESULT);
}

test("a workbook opens at the sheet with the data", async ({ page }) => {
  await choose(
    page,
    "trial.xlsx",
    workbook({ Notes: "About this trial", Pens: `Trial 7\n${PENS}` }),
  );
  await expect(page.locator("#preview").getByLabel("Sheet")).toHaveValue("Pens");
  await expect(page.getByRole("columnheader", { name: "treatment" })).toBeVisible();
  await expectPensResult(page);
});

test("a file can be dropped, and cells pasted", async ({ page }) => {
  const dataTransfer = await page.evaluateHandle(
    (text) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], "pens.csv"));
      return transfer;
    },
    PENS.replaceAll(",", ";"),
  );
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
  await expectPensResult(page);

  await page.getByRole("button", { name: "Paste cells" }).click();
  await page.getByLabel("Cells copied").fill(PENS.replaceAll(",", "\t"));
  await page.getByRole("button", { name: "Use these cells" }).click();
  await expect(page.getByText("have changed since this result")).toBeVisible();
  await expectPensResult(page);
});

test("a missing role is refused beside the roles, and cured there", async ({ page }) => {
  await choose(page, "pens.csv", PENS.replace("infected", "ziek"));
  await expect(page.getByRole("columnheader", { name: "ziek" })).toBeVisible();
  await pickAnalysis(page, "experiments");
  await pressRun(page);
  const roles = page.getByRole("group", { name: "Column roles" });
  await expect(roles.getByRole("alert")).toContainText("there is no column 'infected'");
  await expect(roles.getByRole("alert")).not.toContainText("--");
  await roles.getByRole("combobox", { name: "infected", exact: true }).selectOption("ziek");
  await expectPensResult(page);
});

test("a bad row is shown with its refusal, and nothing that was entered is lost", async ({
  page,
}) => {
  await choose(page, "pens.csv", `${PENS}control,5,5,99,1\n`);
  await page.getByText("Options of every command").click();
  await page.getByLabel("Level", { exact: true }).fill("95 of 100");
  await pressRun(page);
  await expect(page.locator("#field-level").getByRole("alert")).toContainText("“Level");
  await page.getByLabel("Level", { exact: true }).fill("0.95");
  await pressRun(page);
  await expect(page.locator("#data-refusal").getByRole("alert")).toContainText("“Skip invalid”");
  await expect(page.locator("tr.refused")).toContainText("99");
  await page.getByRole("button", { name: "Go to Skip invalid" }).click();
  await page.keyboard.press("Space");
  await expect(page.getByLabel("Level", { exact: true })).toHaveValue("0.95");
  await run(page);
  await expect(report(page).getByText("skipped_rows")).toBeVisible();
});

test("a long run shows its progress, can be cancelled, and leaves the page working", async ({
  page,
}) => {
  await takeExample(page, "household-vaccine");
  await page
    .locator("details", { has: page.locator("#field-plan") })
    .locator("summary")
    .click();
  await page.getByLabel("Plan", { exact: true }).fill("2000,4000");
  await page.getByLabel("Replicates", { exact: true }).fill("10000");
  await pressRun(page);
  await expect(page.getByText(/^Working: /)).toBeVisible();
  await page.getByRole("button", { name: "Cancel" }).click();
  await expect(page.getByText("Cancelled.")).toBeVisible();
  await page.getByLabel("Plan", { exact: true }).clear();
  await page.getByLabel("Replicates", { exact: true }).clear();
  await run(page);
});

test("a file that is no table, or a fault in the module, leaves the page working", async ({
  page,
}) => {
  await choose(page, "broken.xlsx", Buffer.from("PK\x03\x04 and no more"));
  await expect(page.getByRole("alert")).toContainText("cannot be read as a workbook");
  await choose(page, "pens.csv", PENS);
  await expect(page.getByRole("radio", { name: /^experiments/ })).toBeChecked();
  for (const worker of page.workers()) {
    await worker.evaluate(() => (File.prototype.arrayBuffer = () => new ArrayBuffer(2 ** 50)));
  }
  await pressRun(page);
  await expect(page.getByRole("alert")).toContainText("more memory");
  await expectPensResult(page);
});

test("users' text stays text on the page and in what is saved", async ({ page }) => {
  const label = "=1+<img src=x onerror=window.ran=1>";
  await choose(page, "<b>pens.csv", PENS.replaceAll("control", label));
  await expect(page.getByRole("cell", { name: label }).first()).toBeVisible();
  await run(page);
  await expect(report(page).getByText(label).first()).toBeVisible();
  await expect(page.locator("img, b")).toHaveCount(0);
  await expect(report(page).locator("img, b")).toHaveCount(0);
  expect(await page.evaluate(() => window.ran)).toBeUndefined();
  for (const table of await page
    .getByRole("group", { name: "Save a table" })
    .getByRole("button")
    .allTextContents()) {
    expect(await saved(page, table)).not.toMatch(/(^|,)"?=/m);
  }
  expect(await saved(page, "Save the report")).toContain("&lt;img");
  const plots = page.getByRole("group", { name: "Save a plot" }).getByRole("button");
  await expect(plots.first()).toBeVisible();
  for (const title of await plots.allTextContents()) {
    const parsed = await page.evaluate(
      (svg) => {
        const root = new DOMParser().parseFromString(svg, "image/svg+xml").documentElement;
        const count = (selector) => root.querySelectorAll(selector).length;
        return {
          text: root.textContent,
          foreign: count("parsererror, img, div"),
          shapes: count("path, line"),
        };
      },
      await saved(page, title),
    );
    expect(parsed.text).toContain(title);
    expect(parsed.foreign).toBe(0);
    expect(parsed.shapes).toBeGreaterThan(2);
  }
});

test("the keyboard alone leads to a report that fits a phone", async ({ page }) => {
  await page.setViewportSize({ width: 360, height: 740 });
  for (const key of ["Tab", "Tab", "Tab", "ArrowDown"]) await page.keyboard.press(key);
  const runButton = page.getByRole("button", { name: "Run", exact: true });
  await expect(runButton).toBeVisible();
  for (let presses = 0; presses < 100; presses += 1) {
    if (await runButton.evaluate((it) => it === document.activeElement)) break;
    await page.keyboard.press("Tab");
  }
  await page.keyboard.press("Enter");
  await expect(report(page).locator(".answer")).toContainText("secondary attack rate");
  await page.locator("details").evaluateAll((all) => all.forEach((it) => (it.open = true)));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
  for (const control of await page
    .locator("input:visible, select:visible, textarea:visible")
    .all()) {
    await expect(control).toHaveAccessibleName(/\S/, { timeout: 1000 });
  }
});

test("the page's policy forbids every request", async ({ page }) => {
  const policy = await page
    .locator("meta[http-equiv=Content-Security-Policy]")
    .getAttribute("content");
  const sources = policy.split(";").flatMap((rule) => rule.trim().split(" ").slice(1));
  expect(policy).toContain("default-src 'none'");
  expect(policy).toContain("form-action 'none'");
  expect(
    sources.filter(
      (source) =>
        !/^('none'|'sha256-.+'|'wasm-unsafe-eval'|'unsafe-inline'|blob:|data:)$/.test(source),
    ),
  ).toEqual([]);
});
