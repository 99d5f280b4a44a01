// What `status.json` holds: see `view.rs`. A label, a name or a board is null without the token.

export interface Status {
  version: string;
  access: "open" | "locked" | "unlocked";
  endpoint: { tls: boolean; host: string | null; port: number; worker_token: boolean };
  threads: number;
  busy_threads: number;
  seconds_left: number | null;
  seconds_left_is_partial: boolean;
  disk_full: boolean;
  history: Sample[];
  unfinished_batches: number;
  batches: Listing<Batch>;
  building_workers: number;
  leases_lost: number;
  workers: Listing<Worker>;
  lost_workers: LostWorker[];
}

export type Sample = [ago: number, boards: number, nodes: number, busy: number, threads: number];

export interface Listing<Row> {
  total: number;
  offset: number;
  per_page: number;
  rows: Row[];
}

export interface Batch {
  id: string;
  label: string | null;
  state: "uploading" | "running" | "done" | "cancelled" | "damaged";
  boards: number;
  results: number;
  counts: [status: string, count: number][];
  boards_per_second: number;
  seconds_left: number | null;
  seconds: number | null;
  workers: number;
  reason: string;
  multi_tile: boolean;
  lengths: Lengths;
  long_searches: number;
  searches: SearchRow[];
}

export interface Lengths {
  least: number;
  width: number;
  counts: number[];
}

export interface SearchRow {
  index: number;
  board: number[][] | null;
  lower_bound: number;
  best_length: number | null;
  nodes: number;
  threads: number;
  seconds: number;
  seconds_left: number | null;
}

export interface Worker {
  name: string | null;
  version: string;
  backend: string;
  threads: number;
  busy_threads: number;
  building: [width: number, height: number, done: number | null] | null;
  device: [name: string, state: string, nodesPerSecond: number] | null;
  leaving: boolean;
  results: number;
  leases_lost: number;
}

export interface LostWorker {
  name: string | null;
  cause: string;
  leases: number;
  seconds_ago: number;
}
