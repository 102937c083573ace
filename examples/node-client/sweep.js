// Submits a sweep, waits for it and prints its rows as JSON, knowing nothing of Seisweep but its .proto files.
//
//   npm install && node sweep.js 127.0.0.1:50051 ../../proto

const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const [address, protoFolder] = process.argv.slice(2);
const files = ["sweep_service", "result_service"].map((name) => `seisweep_proto/v1/${name}.proto`);
const options = { includeDirs: [protoFolder], keepCase: true, longs: Number, enums: String, defaults: true, oneofs: true };
const api = grpc.loadPackageDefinition(loader.loadSync(files, options)).seisweep.v1;

const sweep = {
  name: "from-node",
  model: { name: "prem" },
  operation: { dispersion: { wave: ["WAVE_RAYLEIGH", "WAVE_LOVE"], periods_s: [20, 50, 100] } },
  axes: [
    {
      name: "lvz",
      model: { property: "vs", depth_km: [80, 220] },
      change: "CHANGE_SCALE",
      range: { start: 0.95, stop: 1.05, count: 5 },
    },
  ],
};

function rowsOf(table) {
  const rows = [];
  for (const column of table.columns) {
    const nulls = new Set(column.null_rows);
    column[column.values].values.forEach((value, row) => {
      (rows[row] ??= {})[column.name] = nulls.has(row) ? null : value;
    });
  }
  return rows;
}

async function main() {
  const sweeps = new api.SweepService(address, grpc.credentials.createInsecure());
  const results = new api.ResultService(address, grpc.credentials.createInsecure());

  await promisify(sweeps.SubmitSweep.bind(sweeps))({ sweep });
  for await (const { status } of sweeps.WatchSweep({ name: sweep.name })) {
    console.error(`${status.state}: ${status.cases_done} of ${status.cases_total}`);
  }

  const filter = { comparison: { column: "period_s", relation: "RELATION_GREATER", number: 30 } };
  const query = promisify(results.QueryResults.bind(results));
  const rows = [];
  let page_token = "";
  do {
    const page = await query({ name: sweep.name, filter, page_size: 8, page_token });
    rows.push(...rowsOf(page.table));
    page_token = page.next_page_token;
  } while (page_token);
  console.log(JSON.stringify(rows));
}

main().catch((error) => {
  console.error(error.message);
  process.exit(1);
});
