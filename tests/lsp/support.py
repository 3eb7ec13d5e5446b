"""An editor that talks to `ehdsl lsp` as a process, and a model to try it on."""

import json
import queue
import subprocess
import sys
import threading
from itertools import count

LIBRARY = """\
# Plants of our own.

# A stove that burns anything.
type Stove = converter fuel -> heat at efficiency {
  param fuel = gas
  param efficiency = 80%  # Heat per fuel.
  param capex             # The price per size.
  rated = heat
  lifetime = 10 yr
  cost += invest(capex * size)
}
type Tank = store heat { size = 1 MWh }
"""
MODEL = """\
import std.heat
import "plants.hub"
carrier elec, heat, gas
carrier water in m3
metric cost in EUR
unit bbl = 159 L
data site = "site.csv"
time { calendar = site }
# What the supplier bills.
param price = 2 * 30 EUR/MWh  # Invented.
demand homes: heat = site.heat_demand
source mains: gas { cost += price * flow }
converter boiler: Boiler { efficiency = 95% }
converter stove: Stove {
  capex = 50 EUR/kW
  size = 0 .. 2 MW
}
constraint cap: total(stove.gas, day) <= 9 MWh
minimize cost
scenario dear { price = 2 * price }
"""
TABLE = "time,Heat Demand [kW],Air (degC)\n" + "".join(
    f"2023-01-01 {hour:02}:00,{10 + hour},{hour - 5}\n" for hour in range(24)
)


def position(text, offset):
    line = text[:offset].rpartition("\n")[2]
    return {"line": text.count("\n", 0, offset), "character": len(line.encode("utf-16-le")) // 2}


class Editor:
    def __init__(self, folder):
        self.folder = folder
        command = [sys.executable, "-m", "ehdsl", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.open_uris, self._numbers, self._inbox = set(), count(1), queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()
        answer = self.request("initialize", processId=None, rootUri=folder.as_uri(), capabilities={})
        self.capabilities = answer["capabilities"]
        self._send(method="initialized", params={})

    def _listen(self):
        with self.process.stdout as stream:
            while header := stream.readline():
                while stream.readline().strip():
                    pass
                self._inbox.put(json.loads(stream.read(int(header.partition(b":")[2]))))

    def _send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def _wait(self, wanted):
        while not wanted(message := self._inbox.get(timeout=60)):
            assert message.get("method") != "window/showMessage", message
        return message

    def request(self, method, **params):
        number = next(self._numbers)
        self._send(id=number, method=method, params=params or None)
        answer = self._wait(lambda message: message.get("id") == number)
        assert "error" not in answer, answer
        return answer["result"]

    def notify(self, method, **params):
        self._send(method=method, params=params or None)

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def write(self, text, name="model.hub"):
        """Open or change a document, and return its version."""
        document = {"uri": self.uri(name), "version": next(self._numbers)}
        if document["uri"] in self.open_uris:
            self.notify("textDocument/didChange", textDocument=document, contentChanges=[{"text": text}])
        else:
            self.notify("textDocument/didOpen", textDocument=document | {"languageId": "ehdsl", "text": text})
        self.open_uris.add(document["uri"])
        return document["version"]

    def close(self, name):
        self.open_uris.remove(self.uri(name))
        self.notify("textDocument/didClose", textDocument={"uri": self.uri(name)})

    def published(self, version):
        message = self._wait(lambda message: message.get("params", {}).get("version") == version)
        return message["params"]["diagnostics"]

    def errors(self, version):
        return [found for found in self.published(version) if found["severity"] == 1]

    def ask(self, method, marked, name="model.hub", **params):
        """Ask about a text, at its `|` if it has one."""
        self.write(marked.replace("|", ""), name)
        if "|" in marked:
            params["position"] = position(marked, marked.index("|"))
        return self.request(f"textDocument/{method}", textDocument={"uri": self.uri(name)}, **params)

    def leave(self):
        self.request("shutdown")
        self.notify("exit")
        self.process.stdin.close()
        return self.process.wait(60)
