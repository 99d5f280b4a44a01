// The page's sections, each a function of the coordinator's status.

/** @import { Batch, Listing, LostWorker, SearchRow, Status, Worker } from "./status.d.ts" */
/** @import { Child } from "./dom.js" */

import { histogram, timeline } from "./charts.js";
import { element, tag } from "./dom.js";
import { counted, duration, percent, rough, whole } from "./format.js";

/** The columns of a sample. */
const [BOARDS, NODES, BUSY, THREADS] = [1, 2, 3, 4];
/** The rates at the top are means over this many samples. */
const RECENT = 5;
const UNKNOWN = "–";

/** @type {Record<string, string>} */
const CAUSES = {
  crashed: "its connection broke",
  silent: "it fell silent",
  replaced: "it connected again",
  blocked: "it stopped reading",
  rejected: "a report of its was rejected",
};

/** @type {(status: Status) => Element[]} */
export const sections = (status) => [summary(status), batches(status), workers(status)];

/** @type {(status: Status) => Element} */
function summary(status) {
  const { history, threads, busy_threads: busy } = status;
  const recent = history.slice(-RECENT);
  /** @type {(id: string, title: string, column: number) => Element} */
  const rate = (id, title, column) => {
    const mean = recent.reduce((sum, sample) => sum + sample[column], 0) / (recent.length || 1);
    return tile(id, title, [rough(mean)], timeline(history, title, column));
  };
  const split = [whole(busy), tag("small", " busy "), whole(threads - busy), tag("small", " idle")];
  const full = "The coordinator's disk is full, and no work goes out. Delete batches or add space.";
  return tag(
    "section.summary",
    rate("boards", "Boards a second", BOARDS),
    rate("nodes", "Nodes a second", NODES),
    tile("threads", "Threads", split, timeline(history, "Busy threads", BUSY, THREADS)),
    timeLeft(status),
    status.disk_full && tag("p.notice.bad", full),
  );
}

/** @type {(status: Status) => Element} */
function timeLeft({ seconds_left: seconds, seconds_left_is_partial, unfinished_batches, threads }) {
  const batches = counted(unfinished_batches, "unfinished batch", "unfinished batches");
  let [value, note] = [UNKNOWN, "There is no estimate yet."];
  if (unfinished_batches === 0) {
    note = "There is nothing to do.";
  } else if (threads === 0) {
    note = `There is no worker for ${batches}.`;
  } else if (seconds !== null) {
    value = duration(seconds);
    note = seconds_left_is_partial
      ? `At least: some of the ${batches} have no estimate yet.`
      : `An estimate, for ${batches}.`;
    if (unfinished_batches > 1) note += " As each ends, the others speed up.";
  }
  return tile("time-left", "Time left", [value], tag("p.muted", note));
}

/** @type {(id: string, title: string, value: Child[], detail: Element) => Element} */
function tile(id, title, value, detail) {
  return element("div.card.tile", { id }, tag("h2", title), tag("p.value", ...value), detail);
}

/** @type {(status: Status) => Element} */
function batches(status) {
  const { batches: listing, unfinished_batches: unfinished, access } = status;
  const token = access === "open" ? "" : " --token-file client.token";
  const command = `taquin submit --random 100000 --server ${url(status)}${token}`;
  return element(
    "section",
    { id: "batches" },
    heading("Batches", [unfinished > 0 && `${whole(unfinished)} unfinished`], "batches", listing),
    unfinished === 0 && advice("No batch is running. To submit one:", command),
    ...listing.rows.map(batch),
  );
}

/** @type {(batch: Batch) => Element} */
function batch(batch) {
  const { id, label, state, boards, results, reason, lengths, seconds, seconds_left } = batch;
  const isWaiting = seconds === null && reason !== "";
  const share = boards > 0 ? results / boards : Number(state === "done");
  const more = state === "uploading" ? " so far" : "";
  const facts = [
    `${whole(results)} of ${counted(boards, "board")}${more} (${percent(share)})`,
    batch.boards_per_second > 0 && `${rough(batch.boards_per_second)} a second`,
    batch.workers > 0 && counted(batch.workers, "worker"),
    seconds_left !== null && !isWaiting && `${duration(seconds_left)} left`,
    seconds !== null && `took ${duration(seconds)}`,
  ];
  const statuses = batch.counts.filter(([, count]) => count > 0).map(([status, count]) =>
    tag(status === "failed" ? "span.bad" : "span", `${whole(count)} ${status}`)
  );
  const solved = new Map(batch.counts).get("solved") ?? 0;
  const shown = isWaiting ? "waiting" : state;
  return element(
    "article.card.batch",
    { "data-id": id },
    tag(
      "div",
      tag(
        "h3",
        label && tag("bdi.label", label),
        tag("code", id),
        tag(`span.state.${shown}`, shown),
      ),
      element("progress", { value: share, "aria-label": "Boards with a result" }),
      list(facts),
      tag("p.facts.muted", ...statuses),
      reason !== "" && tag(isWaiting ? "p.notice" : "p.muted", ...withFlags(reason)),
    ),
    lengths.counts.length > 0 &&
      histogram(lengths, solved, batch.multi_tile ? "multi-tile moves" : "moves"),
    batch.searches.length > 0 && searches(batch),
  );
}

/** @type {(batch: Batch) => Element} */
function searches({ searches, long_searches: count }) {
  /** @type {(search: SearchRow) => Child[]} */
  const cells = (search) => [
    tag("span.search", `board ${whole(search.index)}`, search.board && board(search.board)),
    search.best_length === null
      ? `at least ${search.lower_bound}`
      : `${search.lower_bound} to ${search.best_length}`,
    search.seconds_left === null ? UNKNOWN : duration(search.seconds_left),
    duration(search.seconds),
    rough(search.nodes),
    whole(search.threads),
  ];
  const title = count > searches.length
    ? `The longest ${searches.length} of ${whole(count)} searches`
    : "Long search";
  const columns = [title, "Optimal length", "Time left", "Searched", "Nodes", "Threads"];
  return tag("div.searches", table(columns, searches.map(cells)));
}

/** @type {(rows: number[][]) => Element} */
function board(rows) {
  const width = String(rows.flat().length - 1).length;
  const lines = rows.map((row) => row.map((tile) => String(tile).padStart(width)).join(" "));
  return tag("pre.board", lines.join("\n"));
}

/** @type {(status: Status) => Element} */
function workers(status) {
  const { workers: listing, building_workers: building, leases_lost: lost, endpoint } = status;
  const token = endpoint.worker_token ? " --token-file worker.token" : "";
  const command = `taquin worker --coordinator ${url(status)}${token}`;
  const facts = [
    listing.total > 0 && `${whole(listing.total)} connected`,
    building > 0 && `${whole(building)} building tables`,
    lost > 0 && `${counted(lost, "lease")} lost`,
  ];
  const columns = [
    "Worker",
    "Busy threads",
    "Back end",
    "Table build",
    "Leases lost",
    "Results",
    "Version",
  ];
  return element(
    "section",
    { id: "workers" },
    heading("Workers", facts, "workers", listing),
    listing.total === 0
      ? advice("No worker is connected. To start one:", command)
      : tag("div.card", table(columns, listing.rows.map(worker))),
    status.lost_workers.length > 0 && tag("ul.lost.muted", ...status.lost_workers.map(lostWorker)),
  );
}

/** @type {(name: string, state: string, rate: number) => Element} */
function device(name, state, rate) {
  const speed = rate > 0 && `, ${rough(rate)} nodes a second`;
  return tag("div", tag("bdi", name), state === "working" ? speed : tag("span.bad", `, ${state}`));
}

/** @type {(worker: Worker) => Child[]} */
function worker({ name, leaving, building, leases_lost: lost, ...worker }) {
  const build = building && `building ${building[0]}x${building[1]}, ${percent(building[2] ?? 0)}`;
  return [
    tag(
      "span",
      name === null ? tag("span.muted", "hidden") : tag("bdi.name", name),
      leaving && tag("span.state", "leaving"),
    ),
    `${whole(worker.busy_threads)} of ${whole(worker.threads)}`,
    tag("span", tag("bdi", worker.backend), worker.device && device(...worker.device)),
    build ? tag("span.state.waiting", build) : UNKNOWN,
    lost > 0 ? tag("span.bad", whole(lost)) : "0",
    whole(worker.results),
    tag("bdi", worker.version),
  ];
}

/** @type {(worker: LostWorker) => Element} */
function lostWorker({ name, cause, leases, seconds_ago: ago }) {
  const what = ` was lost ${duration(ago)} ago, with ${counted(leases, "lease")}`;
  return tag("li", tag("bdi", name ?? "A worker"), `${what}: ${CAUSES[cause] ?? cause}.`);
}

/**
 * A section's title and totals, and the buttons that turn the pages of its `kind` of rows.
 * @type {(title: string, facts: Child[], kind: string, listing: Listing<unknown>) => Element}
 */
function heading(title, facts, kind, { total, offset, per_page: step, rows }) {
  /** @type {(text: string, to: number) => Element} */
  const button = (text, to) =>
    element(
      "button",
      { "data-kind": kind, "data-offset": to, disabled: to < 0 || to >= total },
      text,
    );
  const range = `${whole(offset + 1)}–${whole(offset + rows.length)} of ${whole(total)}`;
  const pages = element(
    "nav",
    { "aria-label": `Pages of ${kind}` },
    tag("span.muted", range),
    button("First", offset > 0 ? 0 : -1),
    button("Previous", offset - step),
    button("Next", offset + step),
    button("Last", offset + step < total ? total - 1 : total),
  );
  return tag("div.heading", tag("h2", title), list(facts), total > step && pages);
}

/** @type {(facts: Child[]) => Element} */
function list(facts) {
  return tag("p.facts", ...facts.map((fact) => fact && tag("span", fact)));
}

/** On a narrow screen each cell carries its column's name. @type {(columns: string[], rows: Child[][]) => Element} */
function table(columns, rows) {
  /** @type {(cells: Child[]) => Element} */
  const row = (cells) =>
    tag("tr", ...cells.map((cell, at) => element("td", { "data-column": columns[at] }, cell)));
  const head = tag("tr", ...columns.map((name) => element("th", { scope: "col" }, name)));
  return tag("table", tag("thead", head), tag("tbody", ...rows.map(row)));
}

/** @type {(text: string, command: string) => Element} */
function advice(text, command) {
  return tag("div.card.advice", tag("p", text), tag("pre", command));
}

/** Where workers and clients connect. @type {(status: Status) => string} */
function url({ endpoint: { tls, host, port } }) {
  return `${tls ? "https" : "http"}://${host ?? location.hostname}:${port}`;
}

/** The coordinator names a setting as `max_nodes`, and a user knows it as --max-nodes. @type {(text: string) => Child[]} */
function withFlags(text) {
  const sentence = `${text[0].toUpperCase()}${text.slice(1)}.`;
  return sentence.split(/`([a-z_]+)`/).map((part, at) =>
    at % 2 === 0 ? part : tag("code", `--${part.replaceAll("_", "-")}`)
  );
}
