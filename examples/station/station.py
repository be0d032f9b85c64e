"""A test station that needs only the command line: test firmware, a test of your own, and then the final firmware.

Deploy the jobs "selftest" and "pump" once. Then, for each board:

    python3 station.py [options that choose the dongle]
"""
import json
import shutil
import subprocess
import sys


def tapflash(*args):
    """Runs one command, and returns its JSON object. That has "ok", and "error" unless all went well."""
    command = [shutil.which("tapflash"), *args, *sys.argv[1:], "--json"]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, encoding="utf-8").stdout)


def program(job):
    result = tapflash("run", "--job", job)
    if not result["ok"]:
        sys.exit(f"FAIL {job}: {result['error']['message']}")
    return result


program("selftest")
# The test firmware is running now. Measure the board here, and call sys.exit if it is bad.
result = program("pump")
values = [f"{name}={value}" for name, value in (result["columns"] or {}).items()]
print("PASS", result["serial"], *values, "firmware", result["firmware"])
