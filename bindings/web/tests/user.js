// What a user does on the page, and the command that it must agree with.

import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { delimiter, dirname } from "node:path";
import { env } from "node:process";
import { pathToFileURL } from "node:url";

import { expect, test as base } from "@playwright/test";

/** Every test starts on the open page, and fails on any request or uncaught error. */
export const test = base.extend({
  page: async ({ page, context }, use) => {
    const faults = [];
    context.on("request", (request) => {
      if (!/^(file|blob|data):/.test(request.url())) faults.push(request.url());
    });
    page.on("pageerror", (error) => faults.push(error.message));
    await page.goto(pathToFileURL(env.EPIFIT_PAGE).href);
    await expect(page.getByRole("button", { name: "Choose a file" })).toBeVisible();
    await use(page);
    expect(faults).toEqual([]);
  },
});

/** Runs a line in a shell in which `epifit` is the command under test. */
export function shell(line, cwd) {
  const PATH = dirname(env.EPIFIT) + delimiter + env.PATH;
  const options = {
    cwd,
    encoding: "utf8",
    env: { ...env, PATH },
    maxBuffer: 2 ** 28,
    stdio: "pipe",
  };
  return execFileSync("sh", ["-c", line], options);
}

export async function choose(page, name, content) {
  const chooser = page.waitForEvent("filechooser");
  await page.getByRole("button", { name: "Choose a file" }).click();
  await (await chooser).setFiles({ name, mimeType: "text/plain", buffer: Buffer.from(content) });
}

export async function takeExample(page, name) {
  await page.getByLabel("Take an example").selectOption(name);
  await expect(page.getByRole("heading", { name: `The first rows of ${name}.csv` })).toBeVisible();
}

export async function pickAnalysis(page, name) {
  const radio = page.locator(`input[name=analysis][value="${name}"]`);
  if (!(await radio.isVisible()))
    await page.locator("details", { has: radio }).locator("summary").click();
  await radio.check();
}

export function pressRun(page) {
  return page.getByRole("button", { name: "Run", exact: true }).click();
}

/** Runs, and waits for a result that follows from the form. */
export async function run(page) {
  await pressRun(page);
  await expect(page.getByRole("button", { name: "Cancel" })).toBeHidden();
  await expect(page.getByRole("alert")).toHaveCount(0, { timeout: 1 });
  await expect(page.getByRole("heading", { name: "4. Result" })).toBeFocused();
}

export function report(page) {
  return page.frameLocator("#outcome iframe");
}

export async function saved(page, button) {
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: button, exact: true }).first().click();
  return readFileSync(await (await download).path(), "utf8");
}

export function code(page, language) {
  return page
    .locator("#outcome details", { has: page.getByText(language, { exact: true }) })
    .locator("pre")
    .textContent();
}

/** The same estimates, intervals and tests to six digits, and the same kinds of warning. */
export function expectSameResult(found, wanted) {
  for (const part of ["estimates", "tests"]) {
    expect(Object.keys(found[part])).toEqual(Object.keys(wanted[part]));
    for (const [name, row] of Object.entries(wanted[part])) {
      for (const key of ["value", "lower", "upper", "statistic"]) {
        const [a, b] = [found[part][name][key], row[key]];
        const isClose =
          typeof a === "number" &&
          typeof b === "number" &&
          Math.abs(a - b) <= 1e-6 * Math.abs(b) + 1e-9;
        if (!isClose) expect.soft(a, `${key} of ${name}`).toBe(b);
      }
    }
  }
  expect(found.warnings.map((it) => it.code)).toEqual(wanted.warnings.map((it) => it.code));
}
