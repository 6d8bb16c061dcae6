// Tests the page of `regc complex --format html` in Chromium. REGC names the command, and CHROMIUM the browser.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const regc = resolve(process.env.REGC ?? "target/debug/regc");
const folder = mkdtempSync(join(tmpdir(), "regc-"));
const executablePath = process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-quic"] });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

/** Opens the page for a complex. The test fails on any error in it, and on any request besides the page's own. */
async function open(t, ...words) {
  const file = join(folder, "page.html");
  execFileSync(regc, ["complex", ...words, "-o", file], { cwd: folder });
  const page = await browser.newPage({ viewport: { width: 1300, height: 800 }, offline: true });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.url() === pathToFileURL(file).href || problems.push(request.url()));
  await page.goto(pathToFileURL(file).href);
  t.after(() => assert.deepEqual(problems, []));
  return page;
}

/** Where the middle of a shape's corners is on the screen. */
const middle = (shape) => shape.evaluate((element) => {
  const corners = [...element.points].map((point) => new DOMPoint(point.x, point.y).matrixTransform(element.getScreenCTM()));
  return ["x", "y"].map((axis) => corners.reduce((sum, corner) => sum + corner[axis], 0) / corners.length);
});

/** Runs the command that the page shows, in a shell. */
async function replay(page) {
  const env = { ...process.env, PATH: `${dirname(regc)}:${process.env.PATH}` };
  const run = spawnSync("sh", ["-c", `${await page.textContent("#command")} --json`], { cwd: folder, env, encoding: "utf8" });
  return JSON.parse(run.stdout);
}

const triangle = ["std.iterated_immediate", "-p", "n=3", "-p", "rounds=1", "--inputs", "0,1,1"];

test("a vertex tells its view and its decision", async (t) => {
  const page = await open(t, ...triangle, "--by", "view");
  await page.locator(".vertex").first().hover();
  assert.equal(await page.textContent("#tip"), "p0\ninput 0\nsees [[0], [none], [none]]\ndecides [0, none, none]");
  await page.mouse.move(5, 5);
  assert.ok(await page.isHidden("#tip"));
});

test("each facet gives a command that produces it", async (t) => {
  const page = await open(t, ...triangle);
  const seen = new Set();
  for (const facet of await page.locator(".facet").all()) {
    await page.mouse.click(...(await middle(facet)));
    const outputs = (await replay(page)).outcomes[0].outputs;
    const said = outputs.map((view, id) => `p${id} decides [${view.map((value) => value ?? "none").join(", ")}]`).join("\n");
    assert.equal(await page.textContent("#members"), said);
    assert.match(await page.textContent("#steps"), /immediate_snapshot M \(round 1\)/);
    seen.add(said);
  }
  assert.equal(seen.size, 13);
});

test("the picture pans and zooms, and a drag is no click", async (t) => {
  const page = await open(t, ...triangle);
  const facet = page.locator(".facet").first();
  const near = (a, b) => assert.ok(Math.hypot(a[0] - b[0], a[1] - b[1]) < 3, `${a} is not ${b}`);
  const [start, { width }] = [await middle(facet), await facet.boundingBox()];
  await page.mouse.move(...start);
  await page.mouse.down();
  await page.mouse.move(start[0] + 60, start[1] - 40, { steps: 5 });
  await page.mouse.up();
  near(await middle(facet), [start[0] + 60, start[1] - 40]);
  assert.ok(await page.isHidden("#facet"));
  await page.mouse.wheel(0, -400);
  await page.waitForFunction((before) => document.querySelector(".facet").getBoundingClientRect().width > 2 * before, width);
  near(await middle(facet), [start[0] + 60, start[1] - 40]);
  await page.click("#fit");
  near(await middle(facet), start);
});

test("a facet that breaks a property stands out, and the user's text stays text", async (t) => {
  const name = `<img src=x onerror=alert(1)> & "it's" $HOME Δ.regp`;
  copyFileSync("tests/pictures/fixtures/awkward.regp", join(folder, name));
  const page = await open(t, name);
  assert.equal(await page.textContent("h1"), `${name}, 2 processes`);
  assert.equal(await page.locator("img").count(), 0);
  const colours = await page.locator(".facet").evaluateAll((all) => all.map((facet) => getComputedStyle(facet).stroke));
  assert.deepEqual(colours, ["rgb(34, 34, 34)", "rgb(34, 34, 34)", "rgb(193, 18, 31)"]);
  const [x, y] = await middle(page.locator(".facet").last());
  await page.mouse.click(x, y + 4);
  assert.equal(await page.textContent("#flaw"), "Violated: `not_both_日` is false");
  assert.equal((await replay(page)).violation.property, "not_both_日");
  await page.click("#next");
  assert.equal(await page.textContent("#flaw"), "");
  await page.click("#next-flawed");
  assert.match(await page.textContent("#flaw"), /Violated/);
});
