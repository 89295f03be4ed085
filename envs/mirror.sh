# source envs/mirror.sh PYTHON
# uv does not read pip's settings, so pass on a mirror that only that Python's pip was told of.
index=${PIP_INDEX_URL:-$("$1" -m pip config get global.index-url 2>/dev/null || true)}
[[ -z $index || -n ${UV_INDEX_URL:-}${UV_DEFAULT_INDEX:-} ]] || export UV_DEFAULT_INDEX=$index
