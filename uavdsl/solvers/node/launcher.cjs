// Serves the WebAssembly build of MiniZinc over the line protocol described in ../worker.py.
// Usage: node launcher.cjs SCRATCH_FOLDER
"use strict";

const fs = require("node:fs");
const path = require("node:path");
const { Worker, isMainThread, parentPort } = require("node:worker_threads");

const OUTPUT_FLAGS = new Set(["--fzn", "--ozn"]);
// Each function is compiled on its first call, and this calls most of those that a model needs.
const REHEARSAL = {
  jsonStream: true,
  args: ["--solver", "chuffed", "--compile", "/minizinc/model.mzn"],
  files: {
    "model.mzn": `array[1..200] of var 0..999: x;
      constraint forall(i in 1..199)(x[i] + 2 <= x[i + 1] \\/ x[i] - x[i + 1] >= sum([i, 1]));
      solve satisfy;`,
  },
  outputFiles: [],
};

// MiniZinc blocks the thread that it runs on, so the main thread is kept free to watch the parent.
function supervise(scratch) {
  const parent = process.ppid;
  const leave = () => {
    fs.rmSync(scratch, { recursive: true, force: true });
    process.kill(process.pid, "SIGKILL");
  };
  setInterval(() => {
    if (process.ppid !== parent || !isAlive(parent)) leave();
  }, 200);
  // Flattening recurses once for each term of a long expression.
  const resourceLimits = { stackSizeMb: 256, codeRangeSizeMb: 32 };
  new Worker(__filename, { resourceLimits, stdout: true, stderr: true })
    .on("message", leave)
    .on("error", (error) => {
      if (error.code === "EPIPE") leave();
      fs.writeSync(2, `${error}\n`);
      process.exit(1);
    });
}

function isAlive(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}

function send(message) {
  const bytes = Buffer.from(JSON.stringify(message) + "\n");
  for (let sent = 0; sent < bytes.length; ) sent += fs.writeSync(1, bytes, sent);
}

let unread = Buffer.alloc(0);

function receive() {
  while (!unread.includes("\n")) {
    const chunk = Buffer.allocUnsafe(1 << 16);
    const size = fs.readSync(0, chunk);
    if (size === 0) return null;
    unread = Buffer.concat([unread, chunk.subarray(0, size)]);
  }
  const end = unread.indexOf("\n");
  const line = unread.toString("utf8", 0, end);
  unread = unread.subarray(end + 1);
  return JSON.parse(line);
}

// MiniZinc sees only a file system in memory: copy in what the arguments name.
function stage(hostArgs) {
  const files = {};
  const outputs = {};
  const args = hostArgs.map((arg, index) => {
    if (!path.isAbsolute(arg)) return arg;
    const name = path.basename(arg);
    if (OUTPUT_FLAGS.has(hostArgs[index - 1])) {
      outputs[name] = arg;
    } else if (fs.statSync(arg).isDirectory()) {
      for (const entry of fs.readdirSync(arg)) {
        files[`${name}/${entry}`] = fs.readFileSync(path.join(arg, entry));
      }
    } else {
      files[name] = fs.readFileSync(arg);
    }
    return `/minizinc/${name}`;
  });
  return { args, files, outputs };
}

async function serve() {
  let exit, request;
  const prepare = require("./minizinc.cjs").load((message) => {
    if (request?.rehearse) return;
    if (message.type === "exit") exit = message;
    else if (message.type === "stderr") fs.writeSync(2, message.value);
    else if (message.type !== "ready" && message.type !== "stdout") send(message);
  });
  for (;;) {
    const run = await prepare();
    exit = { code: 1 };
    send({ type: "ready" });
    request = receive();
    if (request === null) return;
    if (request.rehearse) {
      await run(REHEARSAL);
      continue;
    }
    const { args, files, outputs } = stage(request.args);
    await run({ jsonStream: true, args, files, outputFiles: Object.keys(outputs) });
    for (const [name, text] of Object.entries(exit.outputFiles ?? {})) {
      if (text !== null) fs.writeFileSync(outputs[name], text);
    }
    if (exit.stderr) fs.writeSync(2, exit.stderr);
    send({ type: "exit", code: Math.abs(exit.code) });
  }
}

if (isMainThread) supervise(process.argv[2]);
else serve().then(() => parentPort.postMessage("done"));
