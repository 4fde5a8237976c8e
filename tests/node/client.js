// A client that knows earmark only from its .proto files: node client.js ADDRESS TOKEN CA.pem AUDIO
const fs = require("node:fs");
const path = require("node:path");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const [address, token, ca, audio] = process.argv.slice(2);
const protos = ["search", "catalog", "analysis"].map((name) => `earmark_api/v1/${name}.proto`);
const options = { includeDirs: [path.join(__dirname, "../../proto")], keepCase: true, defaults: true };
const api = grpc.loadPackageDefinition(loader.loadSync(protos, options)).earmark.v1;
const credentials = grpc.credentials.createSsl(fs.readFileSync(ca));
const [search, catalog, analysis] = [api.Search, api.Catalog, api.Analysis].map(
  (Service) => new Service(address, credentials, { "grpc.ssl_target_name_override": "localhost" }),
);
const signed = new grpc.Metadata();
signed.set("authorization", `Bearer ${token}`);

const content = fs.readFileSync(audio);
const chunks = [];
for (let first = 0; first < content.length; first += 65536) chunks.push(content.subarray(first, first + 65536));

// The response, or the name of the status code.
const settled = (resolve) => (error, response) => resolve(error ? grpc.status[error.code] : response);

const ask = (client, method, request, metadata = signed) =>
  new Promise((resolve) => client[method](request, metadata, settled(resolve)));

function send(call, first, wrap) {
  [first, ...chunks.map(wrap)].forEach((request) => call.write(request));
  call.end();
}

const upload = (client, method, first, wrap = (data) => ({ data })) =>
  new Promise((resolve) => send(client[method](signed, settled(resolve)), first, wrap));

async function monitor() {
  const call = search.Monitor(signed);
  send(call, { options: { updates: false } }, (data) => ({ data }));
  return call.toArray();
}

async function main() {
  const answers = {
    identify: await upload(search, "Identify", {}),
    match: await upload(search, "Match", { options: { top: 3 }, transpose: true }),
    versions: await upload(search, "Versions", { options: { top: 3 } }),
    monitor: await monitor(),
    tempo: await upload(analysis, "Tempo", {}, (data) => ({ file: { data } })),
    tooMany: await upload(search, "Match", { options: { top: 1000000 } }),
    unsigned: await ask(catalog, "GetInfo", {}, new grpc.Metadata()),
    added: await upload(catalog, "AddRecording", { name: "clip.flac", metadata: { id: "clip" } }),
    updated: await ask(catalog, "UpdateRecording", { id: "clip", metadata: { title: "Clip" } }),
    removed: await ask(catalog, "RemoveRecordings", { ids: ["clip"] }),
    gone: await ask(catalog, "GetRecording", { id: "clip" }),
  };
  console.log(JSON.stringify(answers));
  [search, catalog, analysis].forEach((client) => client.close());
}

main();
