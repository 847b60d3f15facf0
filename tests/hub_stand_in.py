"""A loopback server that answers huggingface_hub as its source expects: repositories, Git LFS, commits and files."""

import base64
import hashlib
import json
import re
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

from huggingface_hub.repocard import RepoCard

TOKEN, READ_TOKEN, USER = "hf_writeSecretOfTheTests", "hf_readSecretOfTheTests", "tester"
NAMESPACES = (USER, "band")
REPO = r"(?P<repo>[^/]+/[^/]+)"


class Refusal(Exception):
    pass


@dataclass
class Repository:
    private: bool
    commits: dict = field(default_factory=lambda: {"0" * 40: {}})
    branches: dict = field(default_factory=lambda: {"main": "0" * 40})

    def sha(self, revision="main"):
        sha = self.branches.get(revision or "main", revision)
        if sha not in self.commits:
            raise Refusal(404, "RevisionNotFound")
        return sha

    def files(self, revision="main"):
        return self.commits[self.sha(revision)]


class StandIn(ThreadingHTTPServer):
    """`faults` holds (part of a path, status) pairs, each of which spoils one request."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.repositories, self.blobs, self.faults, self.requests = {}, {}, [], []


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self):
        path = urlsplit(self.path).path
        self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.token = self.headers.get("Authorization", "").removeprefix("Bearer ")
        self.server.requests.append(path)
        status, self.extra = 200, {}
        try:
            for fault in self.server.faults:
                if fault[0] in path:
                    self.server.faults.remove(fault)
                    raise Refusal(fault[1], "Fault")
            content = self.route(path)
        except Refusal as refusal:
            # It echoes the token, as a careless proxy might.
            status, code = refusal.args
            content, self.extra = {"error": f"{code} for {self.token}"}, self.extra | {"X-Error-Code": code}
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(data), "Content-Type": "application/json", **self.extra}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(b"" if self.command == "HEAD" else data)

    do_GET = do_HEAD = do_POST = do_PUT = answer

    def route(self, path):
        api = rf"/api/(?P<kind>model|dataset|space)s/{REPO}"
        web = rf"/(?:(?P<kind>dataset|space)s/)?{REPO}"
        for pattern, handle in {
            "/api/repos/create": self.create,
            "/api/validate-yaml": self.validate,
            r"/lfs/(?P<oid>\w+)": self.store,
            rf"{api}/preupload/[^/]+": self.preupload,
            rf"{api}/commit/(?P<revision>[^/]+)": self.commit,
            rf"{api}/branch/(?P<revision>[^/]+)": self.branch,
            rf"{api}/tree/(?P<revision>[^/]+)": self.tree,
            rf"{api}(?:/revision/(?P<revision>[^/]+))?": self.describe,
            rf"{web}\.git/info/lfs/objects/batch": self.batch,
            rf"{web}/resolve/(?P<revision>[^/]+)/(?P<name>.+)": self.download,
        }.items():
            if match := re.fullmatch(pattern, path):
                parts = {key: value and unquote(value) for key, value in match.groupdict().items()}
                if "repo" in parts:
                    self.repo_id = parts.pop("repo")
                    self.repo = self.server.repositories.get((parts.pop("kind") or "model", self.repo_id))
                    if self.repo is None or (self.repo.private and self.token not in (TOKEN, READ_TOKEN)):
                        raise Refusal(404, "RepoNotFound")
                    if self.command == "POST":
                        self.check_writer()
                return handle(**parts)
        raise Refusal(404, "EntryNotFound")

    def check_writer(self):
        if self.token != TOKEN:
            raise Refusal(403 if self.token == READ_TOKEN else 401, "Denied")

    def create(self):
        self.check_writer()
        wish = json.loads(self.body)
        namespace, kind = wish["organization"] or USER, wish.get("type", "model")
        if namespace not in NAMESPACES:
            raise Refusal(404, "NoNamespace")
        if kind == "space" and wish.get("sdk") != "static":
            raise Refusal(400, "NoSdk")
        repo_id = f"{namespace}/{wish['name']}"
        self.server.repositories.setdefault((kind, repo_id), Repository(wish.get("visibility") == "private"))
        return {"url": f"{self.server.url}/{'' if kind == 'model' else f'{kind}s/'}{repo_id}"}

    def validate(self):
        if not RepoCard(json.loads(self.body)["content"]).data.to_dict():
            raise Refusal(400, "NoMetadata")
        return {}

    def preupload(self):
        modes = {
            file["path"]: "lfs" if file["path"].endswith((".safetensors", ".parquet", ".gzip")) else "regular"
            for file in json.loads(self.body)["files"]
        }
        return {"files": [{"path": path, "uploadMode": mode, "shouldIgnore": False} for path, mode in modes.items()]}

    def batch(self):
        objects = json.loads(self.body)["objects"]
        return {
            "objects": [o | {"actions": {"upload": {"href": f"{self.server.url}/lfs/{o['oid']}"}}} for o in objects]
        }

    def store(self, oid):
        if hashlib.sha256(self.body).hexdigest() != oid:
            raise Refusal(400, "WrongHash")
        self.server.blobs[oid] = self.body
        return {}

    def commit(self, revision):
        files = dict(self.repo.files(revision))
        for row in map(json.loads, self.body.splitlines()):
            value = row["value"]
            if row["key"] == "file":
                files[value["path"]] = base64.b64decode(value["content"])
            elif row["key"] == "lfsFile":
                files[value["path"]] = self.server.blobs[value["oid"]]
            elif row["key"] == "deletedFile":
                del files[value["path"]]
        sha = hashlib.sha1(self.repo.sha(revision).encode() + self.body).hexdigest()
        self.repo.commits[sha], self.repo.branches[revision] = files, sha
        return {"commitUrl": f"{self.server.url}/{self.repo_id}/commit/{sha}", "commitOid": sha}

    def branch(self, revision):
        self.repo.branches.setdefault(revision, self.repo.sha())
        return {}

    def tree(self, revision):
        return [
            {"type": "file", "path": name, "size": len(content), "oid": hashlib.sha1(content).hexdigest()}
            for name, content in self.repo.files(revision).items()
        ]

    def describe(self, revision):
        siblings = [{"rfilename": name} for name in self.repo.files(revision)]
        return {"id": self.repo_id, "sha": self.repo.sha(revision), "private": self.repo.private, "siblings": siblings}

    def download(self, revision, name):
        self.extra["X-Repo-Commit"] = self.repo.sha(revision)
        if (content := self.repo.files(revision).get(name)) is None:
            raise Refusal(404, "EntryNotFound")
        self.extra["ETag"] = f'"{hashlib.sha1(content).hexdigest()}"'
        return content
