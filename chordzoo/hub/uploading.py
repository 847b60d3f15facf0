"""One commit to the Hub, with errors that say what to do and never hold the token."""

import re
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from huggingface_hub import CommitOperationAdd, CommitOperationDelete, HfApi, get_token
from huggingface_hub.errors import HfHubHTTPError, HFValidationError
from huggingface_hub.utils import validate_repo_id

from chordzoo.errors import PublishError

RETRY_SECONDS = (1.0, 4.0, 10.0)

_ADVICE = {
    401: "the Hub does not accept the token; run `hf auth login`, or set HF_TOKEN",
    403: "the token may not write there; use a write token, and a namespace that you belong to",
    404: "there is no such namespace, repository or branch",
}


@dataclass(frozen=True)
class Destination:
    """`private` applies to a new repository. `revision` is a branch, which is made if need be."""

    repo_id: str
    private: bool | None = None
    token: str | bool | None = None
    revision: str | None = None
    create_pr: bool = False
    repo_type: str = "model"

    def __post_init__(self) -> None:
        try:
            validate_repo_id(self.repo_id)
        except HFValidationError:
            # The id is not repeated, in case it is a token pasted in the wrong place.
            raise PublishError(
                "the repository's id must be NAME or NAMESPACE/NAME, in letters, digits and -_."
            ) from None
        if self.repo_id.startswith("hf_") and "/" not in self.repo_id:
            raise PublishError("the repository's id looks like a token; give NAMESPACE/NAME")


class Upload:
    """Makes the repository, if need be. `repo_id` then has its namespace."""

    def __init__(self, destination: Destination) -> None:
        self._to, self.repo_id = destination, destination.repo_id
        token = destination.token if isinstance(destination.token, str) else get_token()
        if not token or destination.token is False:
            raise PublishError(f"{self.repo_id}: there is no token; run `hf auth login`, or set HF_TOKEN")
        if not (token.isascii() and token.isprintable()):
            raise PublishError(f"{self.repo_id}: the token holds characters that no token has")
        self._token, self._api = token, HfApi(token=token, library_name="chordzoo")
        sdk = "static" if destination.repo_type == "space" else None
        self.repo_id = self._call("create_repo", private=destination.private, exist_ok=True, space_sdk=sdk).repo_id
        # Making a repository that exists changes nothing, so what was meant to be private would go out in the open.
        if destination.private and not self._call("repo_info").private:
            raise PublishError(f"{self.repo_id}: exists and is public; make it private first, or choose another name")
        if destination.revision and not destination.revision.startswith("refs/pr/"):
            self._call("create_branch", branch=destination.revision, exist_ok=True)

    def commit(
        self, files: Mapping[str, Path], message: str, description: str | None, replaces: re.Pattern[str] | None
    ) -> str:
        """Add the files in one commit, and give its URL. Other files whose path matches `replaces` are deleted."""
        present = self._call("list_repo_files", revision=self._to.revision)
        stale = [name for name in present if replaces and replaces.fullmatch(name) and name not in files]
        operations = [*(CommitOperationAdd(*file) for file in files.items()), *map(CommitOperationDelete, stale)]
        options = {"revision": self._to.revision, "create_pr": self._to.create_pr, "commit_description": description}
        return self._call("create_commit", operations=operations, commit_message=message, **options)

    def _call(self, method: str, **options: object) -> Any:
        for pause in (*RETRY_SECONDS, None):
            try:
                return getattr(self._api, method)(self.repo_id, repo_type=self._to.repo_type, **options)
            except Exception as error:  # The client's transport has errors of its own, with no common base.
                status = error.response.status_code if isinstance(error, HfHubHTTPError) else 0
                cause = _ADVICE.get(status) or " ".join(str(error).split())
                code = f" (HTTP {status})" if status else ""
                problem = f"{self.repo_id}: {cause}{code}".replace(self._token, "***")
            if pause is None or (status < 500 and status != 429):
                break
            time.sleep(pause)
        # Raised out here, it does not carry the first error, whose request holds the token.
        raise PublishError(problem)
