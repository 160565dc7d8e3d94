// --with, against a server and a lock file of the test's own.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { basename, dirname, join, relative } from "node:path";
import { strToU8, zipSync } from "fflate";
import { expect, onTestFinished, test } from "vitest";
import { cextant } from "../support/command.ts";
import { entriesOf } from "../support/packages.ts";
import { ROOT, scratchFolder } from "../support/paths.ts";
import { withPlain } from "./support.ts";

const PYODIDE = join(ROOT, "node_modules/pyodide");
const LOCK = JSON.parse(fs.readFileSync(join(PYODIDE, "pyodide-lock.json"), "utf8"));
const NO_PROXIES = Object.fromEntries(
  Object.keys(process.env)
    .filter((name) => /proxy/i.test(name))
    .map((name) => [name, undefined]),
);

const wheelOf = (files: Record<string, string>) =>
  zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, strToU8(text)])));

const WHEELS = {
  outer: wheelOf({
    "outer.py": "from inner import word; from unlisted import mark",
    "outer-1.dist-info/METADATA":
      'Name: outer\nRequires-Dist: Unlisted>=1\nRequires-Dist: spare; extra == "x"\n',
  }),
  inner: wheelOf({ "inner.py": "word = 'supplied'" }),
  unlisted: wheelOf({ "unlisted.py": "mark = '!'" }),
  spare: wheelOf({ "spare.py": "" }),
};

async function listen(listener: RequestListener) {
  const server = createServer(listener);
  await new Promise<void>((ready) => server.listen(0, "127.0.0.1", ready));
  const close = () => void server.close().closeAllConnections();
  onTestFinished(close);
  return { server, close, url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` };
}

/** `interfere` may answer a request itself, and then says so. */
async function distribution(
  wheels: Record<string, Uint8Array> = WHEELS,
  depends: Record<string, string[]> = { outer: ["inner"] },
  interfere?: (response: Parameters<RequestListener>[1], count: number) => unknown,
) {
  const packages = Object.entries(wheels).map(([name, bytes]) => [
    name,
    {
      name,
      file_name: `${name}-1-py3-none-any.whl`,
      sha256: createHash("sha256").update(bytes).digest("hex"),
      depends: depends[name] ?? [],
      imports: [name],
      install_dir: "site",
    },
  ]);
  const pyodide = scratchFolder({
    "pyodide-lock.json": JSON.stringify({ ...LOCK, packages: Object.fromEntries(packages) }),
  });
  for (const name of fs.readdirSync(PYODIDE).filter((name) => name !== "pyodide-lock.json"))
    fs.cpSync(join(PYODIDE, name), join(pyodide, name), { recursive: true });
  const asked: string[] = [];
  const { url, close } = await listen((request, response) => {
    const name = basename(request.url!).split("-1-")[0]!;
    asked.push(name);
    if (!interfere?.(response, asked.length)) response.end(wheels[name]);
  });
  const cache = scratchFolder();
  const cwd = withPlain({});
  const run = (args: string[], env: Record<string, string> = {}) =>
    cextant(["run", "plain.c", "--pyodide", pyodide, ...args], {
      cwd,
      env: { ...NO_PROXIES, CEXTANT_PACKAGES_URL: `${url}/full`, CEXTANT_CACHE: cache, ...env },
    });
  const cached = () =>
    fs.readdirSync(cache, { recursive: true, encoding: "utf8" }).map((name) => basename(name));
  return {
    run,
    asked,
    close,
    cwd,
    cached,
    hashes: packages.map(([, entry]) => (entry as { sha256: string }).sha256),
  };
}

const USE = ["--with", "outer", "-c", "import plain, outer; print(outer.word + outer.mark)"];
const SUPPLIED = { status: 0, stdout: "supplied!\n", stderr: "" };

test("a package comes with all that it needs, through a proxy, and then from the cache", async () => {
  const { run, asked, close, cwd } = await distribution();
  const tunnels: string[] = [];
  const proxy = await listen((_, response) => response.writeHead(405).end());
  proxy.server.on("connect", ({ url }, client) => {
    tunnels.push(url!);
    const onward = connect(Number(url!.split(":")[1]), "127.0.0.1", () => {
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      onward.pipe(client).pipe(onward);
    });
    for (const socket of [client, onward]) socket.on("error", () => {});
  });
  expect(await run(USE, { HTTP_PROXY: proxy.url })).toMatchObject(SUPPLIED);
  expect(asked).toEqual(["outer", "inner", "unlisted"]);
  expect(tunnels).toHaveLength(3);

  close();
  expect(await run(USE)).toMatchObject(SUPPLIED);
  fs.writeFileSync(join(cwd, "cextant.toml"), 'with = ["outer"]');
  expect(await run([".", ...USE.slice(2)])).toMatchObject(SUPPLIED);
  const unreachable = await run(["--with", "spare", "-c", ""]);
  expect([unreachable.status, unreachable.stderr]).toEqual([
    2,
    expect.stringMatching(/cannot download spare from .*ECONNREFUSED.*--path/),
  ]);
  expect((await run(["-c", "import spare"])).stderr).toContain("To supply spare, add --with spare");
  expect((await run(["--with", "outer,absent", "-c", ""])).stderr).toMatch(
    /has no package "absent"; .*pip install/,
  );
});

test("a download that goes wrong is tried again, and leaves nothing in the cache", async () => {
  let mishap: "cut" | "altered" | "missing" | "busy once" = "cut";
  const { run, cached, hashes, asked } = await distribution(
    WHEELS,
    undefined,
    (response, count) => {
      if (mishap === "cut")
        return (
          response
            .writeHead(200, { "content-length": 9999 })
            .write("PK", () => response.destroy()) || true
        );
      if (mishap === "altered") return response.end(WHEELS.spare);
      if (mishap === "missing") return response.writeHead(404).end();
      return count === 1 && response.writeHead(503).end();
    },
  );
  for (const [each, message, attempts] of [
    ["cut", /the download was cut off/, 3],
    ["altered", /its SHA-256 is \w{64}, but Pyodide's lock file has/, 3],
    ["missing", /status 404/, 1],
  ] as const) {
    mishap = each;
    const { status, stderr } = await run(USE);
    expect([status, stderr, asked.splice(0).length]).toEqual([
      2,
      expect.stringMatching(message),
      attempts,
    ]);
    expect(cached().filter((name) => hashes.some((hash) => name.includes(hash)))).toEqual([]);
  }
  mishap = "busy once";
  expect(await run(USE)).toMatchObject(SUPPLIED);
  expect(cached().filter((name) => name.includes(hashes[0]!))).toHaveLength(1);
});

test("the real pytest runs with the dependencies that Pyodide's lock lists for it", async (context) => {
  const wheels: Record<string, Record<string, Uint8Array>> = {};
  for (const entry of entriesOf(context, "pytest")) {
    const name = basename(entry)
      .toLowerCase()
      .replace(/^_|-.*|\.py$/g, "")
      .replace(/^py$/, "pytest")
      .replace(/^attr$/, "attrs");
    const below = fs.statSync(entry).isDirectory()
      ? fs.readdirSync(entry, { recursive: true, encoding: "utf8" })
      : [""];
    for (const path of below
      .map((each) => join(entry, each))
      .filter((each) => /\.py$|METADATA$/.test(each)))
      (wheels[name] ??= {})[relative(dirname(entry), path)] = fs.readFileSync(path);
  }
  const listed = (LOCK.packages.pytest.depends as string[]).filter((name) => name in wheels);
  expect(listed).not.toContain("packaging");
  const archives = Object.entries(wheels).map(([name, files]) => [name, zipSync(files)]);
  const { run, cwd, asked } = await distribution(Object.fromEntries(archives), { pytest: listed });
  fs.writeFileSync(
    join(cwd, "test_it.py"),
    "import plain\ndef test_it(): assert plain.answer() == 42",
  );
  const { status, stdout } = await run(["--with", "pytest", "-m", "pytest"]);
  expect([status, stdout]).toEqual([0, expect.stringContaining("1 passed")]);
  expect(asked).toContain("packaging");
});
