import { execFileSync } from "node:child_process";
import { env } from "node:process";

import { defineConfig } from "@playwright/test";

const executablePath =
  env.CHROMIUM ?? execFileSync("which", ["chromium"], { encoding: "utf8" }).trim();

export default defineConfig({
  testDir: "tests",
  workers: 1,
  reporter: "list",
  // These only end a test that hangs. Other builds may share the machine.
  timeout: 600_000,
  expect: { timeout: 120_000 },
  use: { actionTimeout: 120_000, launchOptions: { executablePath } },
});
