import hashlib
import shutil
from pathlib import Path

from shearwise import run_study


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def test_each_file_has_its_hash_once(ramp_curve, write_campaign, tmp_path):
    (tmp_path / "data").mkdir()
    mast = Path(shutil.move(write_campaign(30), tmp_path / "data"))
    farm = 'hub_height = 100\npower_curve = "ramp.csv"\nturbines = 2\n'
    text = f'[site]\ncampaign = "data"\n[existing]\n{farm}[[repowered]]\n{farm}'
    (tmp_path / "study.toml").write_bytes(text.encode())
    files = run_study(tmp_path / "study.toml").to_dict()["files"]
    assert [(item["key"], item["path"], item["sha256"]) for item in files] == [
        ("study", "study.toml", sha256(text.encode())),
        ("site.campaign", "data", sha256(f"{sha256(mast.read_bytes())}  mast.csv\n".encode())),
        ("existing.power_curve", "ramp.csv", sha256(Path(ramp_curve).read_bytes())),
    ]
