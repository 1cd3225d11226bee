// The page gives what the command gives.

import { mkdirSync } from "node:fs";

import { expect } from "@playwright/test";

import {
  code,
  expectSameResult,
  pickAnalysis,
  report,
  run,
  saved,
  shell,
  takeExample,
  test,
} from "./user.js";

const { examples } = JSON.parse(shell("epifit example --json"));

const cells = (csv) =>
  csv
    .trim()
    .split(/[,\n]/)
    .map((cell) => (cell && isFinite(cell) ? Number(cell) : cell));

test("each example gives the command's numbers, as does the command that the page offers", async ({
  page,
}, info) => {
  mkdirSync(info.outputDir, { recursive: true });
  for (const { name } of examples) shell(`epifit example ${name} > ${name}.csv`, info.outputDir);
  for (const { name, commands } of examples.filter((it) => it.commands.length > 0)) {
    await test.step(name, async () => {
      await takeExample(page, name);
      await run(page);
      await expect(report(page).locator(".answer")).not.toBeEmpty();
      const found = JSON.parse(await saved(page, "Save the JSON"));
      const lines = commands.slice(0, commands.findIndex((line) => line.includes("|")) + 1);
      const wanted = JSON.parse(shell(`${lines.join(" && ")} --json`, info.outputDir));
      expectSameResult(found, wanted);
      const offered = JSON.parse(
        shell(`${await code(page, "Command line")} --json`, info.outputDir),
      );
      expect(offered.estimates).toEqual(wanted.estimates);
    });
  }
});

test("each command that needs no file runs from its example", async ({ page }, info) => {
  mkdirSync(info.outputDir, { recursive: true });
  const groups = page.locator("#analyses details", { hasText: /^(No data yet|Simulated data)/ });
  const radios = groups.locator("input[name=analysis]");
  const names = await radios.evaluateAll((all) => all.map((radio) => radio.value));
  expect(names).toEqual(expect.arrayContaining(["power", "simulate network"]));
  for (const name of names) {
    await test.step(name, async () => {
      await pickAnalysis(page, name);
      await page.getByRole("button", { name: "Fill in an example" }).click();
      await run(page);
      const line = await code(page, "Command line");
      if (name.startsWith("simulate")) {
        expect(cells(await saved(page, "output"))).toEqual(cells(shell(line, info.outputDir)));
      } else {
        const wanted = JSON.parse(shell(`${line} --json`, info.outputDir));
        expectSameResult(JSON.parse(await saved(page, "Save the JSON")), wanted);
      }
    });
  }
});

test("the calls for R and Python name the same options", async ({ page }) => {
  await takeExample(page, "household-vaccine");
  await page.getByRole("group", { name: "Susceptibility" }).getByLabel("age").uncheck();
  await page.getByRole("group", { name: "Infectivity" }).getByLabel("age").check();
  await run(page);
  expect(await code(page, "R")).toBe(
    'epifit::households("household-vaccine.csv", no_community = TRUE, susceptibility = "vaccinated", infectivity = c("vaccinated", "age"))',
  );
  expect(await code(page, "Python")).toBe(
    'epifit.households("household-vaccine.csv", no_community=True, susceptibility="vaccinated", infectivity=["vaccinated", "age"])',
  );
});
