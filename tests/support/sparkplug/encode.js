// Reads a JSON list of payloads, and writes the list of their encodings in base64.
const { encodePayload } = require("sparkplug-payload").get("spBv1.0");

const payloads = JSON.parse(require("fs").readFileSync(0, "utf8"));
const encoded = payloads.map((payload) => Buffer.from(encodePayload(payload)).toString("base64"));
process.stdout.write(JSON.stringify(encoded));
