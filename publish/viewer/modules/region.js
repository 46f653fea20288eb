// A region's page: its heading, the answer and charts, then its children.

import { answer } from "./answer.js";
import { el } from "./dom.js";
import { failure } from "./failure.js";
import { countText } from "./format.js";
import { regionNotices } from "./notices.js";
import { breadcrumbs } from "./route.js";
import { seriesSections } from "./series/sections.js";
import { fromOneRelease } from "./tree.js";
import { whenNear } from "./when-near.js";

/** @param {RegionIndex} index */
function heading({ ancestors, name, key, place }) {
  const facts = [key !== name && key, place.population && `population ${countText(place.population)}`];
  return el(
    "header",
    { class: "region" },
    breadcrumbs(ancestors, el("li", { "aria-current": "page" }, name)),
    el("h1", {}, name),
    el("p", { class: "muted" }, facts.filter(Boolean).join(" · ")),
  );
}

/**
 * @param {Visit} visit
 * @param {PromiseSettledResult<MethodDocument | undefined> | undefined} headline
 * @param {PromiseSettledResult<CountsDocument | undefined> | undefined} counts
 * @param {() => void} retry
 */
function ownEstimates(visit, headline, counts, retry) {
  const { latest } = visit.index;
  const failed = [headline, counts].find((result) => result?.status === "rejected");
  if (failed) return [latest && answer(visit, latest), failure("The charts", failed.reason, retry)];
  const estimates = headline?.status === "fulfilled" ? headline.value : undefined;
  const reported = counts?.status === "fulfilled" ? counts.value : undefined;
  if (!estimates && !reported) return [latest && !visit.index.error && answer(visit, latest)];
  return seriesSections(visit, {
    estimates: estimates ?? { signals: {} },
    counts: reported ?? { signals: {} },
  });
}

/** @param {Visit} visit */
async function children(visit) {
  const { childrenSection } = await import("./children/section.js");
  if (!visit.isHead) return childrenSection(visit);
  const index = await fromOneRelease((read) => read(`${visit.index.path}/index.json`));
  return childrenSection({ ...visit, index });
}

/**
 * @param {Visit} visit
 * @param {Parameters<typeof ownEstimates>[1]} headline
 * @param {Parameters<typeof ownEstimates>[2]} counts
 * @param {() => void} retry
 */
export async function regionPage(visit, headline, counts, retry) {
  const own = ownEstimates(visit, headline, counts, retry);
  const below = visit.isHead
    ? whenNear("The regions within", async () => [await children(visit)], visit.left)
    : visit.index.children.length > 0 && (await children(visit));
  return [heading(visit.index), ...regionNotices(visit.index), ...own, below];
}
