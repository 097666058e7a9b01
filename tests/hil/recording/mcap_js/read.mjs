// Reads a recording by its index and then as a stream, and prints what each way found.
import { readFileSync } from "node:fs";
import { McapIndexedReader, McapStreamReader } from "@mcap/core";
import { decompress } from "fzstd";

const bytes = new Uint8Array(readFileSync(process.argv[2]));
const decompressHandlers = { zstd: (data, size) => decompress(data, new Uint8Array(Number(size))) };
const readable = {
  size: async () => BigInt(bytes.length),
  read: async (offset, size) => bytes.slice(Number(offset), Number(offset + size)),
};
const parse = (data) => JSON.parse(new TextDecoder().decode(data));

const reader = await McapIndexedReader.Initialize({ readable, decompressHandlers });
const found = { counts: {}, metadata: {}, window: [], streamed: 0 };
for await (const { name, metadata } of reader.readMetadata()) {
  found.metadata[name] = Object.fromEntries(metadata);
}
for await (const message of reader.readMessages({ validateCrcs: true })) {
  const { topic, schemaId } = reader.channelsById.get(message.channelId);
  found.counts[topic] = (found.counts[topic] ?? 0) + 1;
  parse(reader.schemasById.get(schemaId).data);
  parse(message.data);
}
const second = { topics: ["/truth/T1"], startTime: 10_000_000_000n, endTime: 11_000_000_000n };
for await (const message of reader.readMessages(second)) {
  found.window.push(parse(message.data).t_s);
}

const stream = new McapStreamReader({ decompressHandlers, validateCrcs: true });
stream.append(bytes);
for (let record; (record = stream.nextRecord()); ) {
  found.streamed += record.type === "Message";
}
console.log(JSON.stringify({ ...found, done: stream.done() }));
