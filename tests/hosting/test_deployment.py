"""The files that an operator starts from."""

import re
import subprocess

import yaml

from service import ROOT
from service.settings import PREFIX, Settings
from tests.prerequisites import program


def test_compose_joins_web_and_workers_by_a_private_bounded_redis(monkeypatch):
    checked = subprocess.check_output(
        [program("docker-compose"), "-f", "compose.yaml", "config"], cwd=ROOT
    )
    services = yaml.safe_load(checked)["services"]
    for service in services.values():
        assert (service["read_only"], service["cap_drop"]) == (True, ["ALL"])
        assert service["security_opt"] == ["no-new-privileges:true"]
    web, worker, redis = (services[name] for name in ("web", "worker", "redis"))
    assert web["environment"] == worker["environment"]
    for name, value in web["environment"].items():
        assert name.removeprefix(PREFIX).lower() in Settings.model_fields
        monkeypatch.setenv(name, value)
    assert Settings.from_environment().broker_url.startswith("redis://redis:")
    assert (worker["command"], worker["healthcheck"]) == (["worker"], {"disable": True})
    assert [name for name, service in services.items() if "ports" in service] == ["web"]
    assert re.search(r"--maxmemory \w+ --maxmemory-policy volatile-lru", " ".join(redis["command"]))


def test_the_manual_gives_every_setting_with_its_default():
    manual = (ROOT / "docs" / "hosting.md").read_text()
    listed = dict(re.findall(rf"^\| `{PREFIX}(\w+)` \| (.+?) \|", manual, re.MULTILINE))
    assert listed.keys() == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, int | float):
            assert listed[name.upper()] == str(field.default).lower()
