"""`gpuview doctor`: the devices of this machine, and whether the chosen one works."""

from gpuview.cli.options import Device, Json
from gpuview.cli.output import print_fields, print_json
from gpuview.errors import ContextError


def doctor(json: Json = False, device: Device = None) -> int:
    """List the devices, and try the chosen one; or say what to install."""
    from gpuview.cli.machine_check import examine

    found = examine(device)
    if json:
        print_json(found)
    else:
        fields = {"gpuview": found["gpuview"], "python": found["python"]}
        for entry in found["devices"]:
            text = entry.get("name") or f"unusable: {entry['error']}"
            cuda = f", cuda:{entry['cuda']}" if "cuda" in entry else ""
            fields[f"device {entry['index']}"] = f"{text}, through {entry['api']}{cuda}"
        if chosen := found["chosen"]:
            fields["chosen"] = f"device {chosen['index']}, OpenGL {chosen['gl']}"
            fields |= {f"limit: {name}": value for name, value in found["limits"].items()}
            fields["test render"] = "ok" if found["test_render"] else "WRONG"
        print_fields(fields)
    if "error" in found:
        raise ContextError(found["error"])
    return 0 if found["ok"] else 1
