-- Format 5. "Packed" is the encoding of the wire, and messages are those of proto/taquin/v1.
-- A row's `checksum` covers its batch's id and the columns before it: see checked.rs.

CREATE TABLE batches (
    seq         INTEGER PRIMARY KEY AUTOINCREMENT,
    id          INTEGER NOT NULL UNIQUE,
    request_id  TEXT UNIQUE,
    summary     BLOB NOT NULL,              -- a Batch message
    done        BLOB NOT NULL DEFAULT x'',  -- packed (start, length) pairs: boards with a result
    assigned    INTEGER NOT NULL DEFAULT 0, -- no board from here on has been assigned
    finished    INTEGER,                    -- milliseconds since 1970
    lengths     BLOB NOT NULL DEFAULT x'',  -- packed (length, count) pairs: a histogram of solutions
    digest      INTEGER NOT NULL DEFAULT 0, -- of the uploaded boards, to tell them from others
    -- Of those that came with CreateBatch. NULL in a batch from an earlier format.
    first_digest INTEGER,
    read        INTEGER,                    -- the clock when it was last read to its end
    checksum    INTEGER
) STRICT;
CREATE INDEX batches_by_finish ON batches (finished);
CREATE INDEX batches_by_read ON batches (read) WHERE read IS NOT NULL;

-- Uploaded boards. A row goes once all of its boards are in the log.
CREATE TABLE inputs (
    batch    INTEGER NOT NULL,
    first    INTEGER NOT NULL,
    count    INTEGER NOT NULL,
    cells    INTEGER NOT NULL, -- of the largest board that pattern tables cover
    entries  BLOB NOT NULL,    -- packed
    checksum INTEGER,
    PRIMARY KEY (batch, first)
) STRICT;

-- The log. A row holds packed records, or stands for `count` cancelled boards from `cancelled` on.
CREATE TABLE results (
    batch     INTEGER NOT NULL,
    position  INTEGER NOT NULL,
    count     INTEGER NOT NULL,
    cancelled INTEGER,
    records   BLOB NOT NULL,
    salt      INTEGER, -- random, so that no row written after a restore has this one's checksum
    checksum  INTEGER,
    PRIMARY KEY (batch, position)
) STRICT;

CREATE TABLE searches (
    batch    INTEGER NOT NULL,
    board    INTEGER NOT NULL,
    -- Packed numbers: bound, nodes, nanoseconds elapsed, microseconds of all runs, memory, and the
    -- nodes at the start of this iteration and of the one before.
    progress BLOB NOT NULL,
    plan     BLOB NOT NULL DEFAULT x'', -- packed: the lower bound, the direction, the best solution
    checksum INTEGER,
    parts    INTEGER NOT NULL DEFAULT 0, -- the XOR of its parts' checksums, so that none goes missing
    PRIMARY KEY (batch, board)
) STRICT;

-- All that is unsearched of each search's iteration.
CREATE TABLE parts (
    batch    INTEGER NOT NULL,
    board    INTEGER NOT NULL,
    id       INTEGER NOT NULL,
    prefixes BLOB NOT NULL, -- packed
    checksum INTEGER,
    PRIMARY KEY (batch, board, id)
) STRICT;

-- Deleted batches whose rows are still to be removed.
CREATE TABLE trash (batch INTEGER PRIMARY KEY) STRICT;

-- One row: how many milliseconds coordinators had run on this database at its last commit.
CREATE TABLE clock (millis INTEGER NOT NULL, checksum INTEGER) STRICT;
