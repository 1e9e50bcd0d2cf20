# Every target makes the environment that it needs. PYTHON=path picks the Python, BLENDER=path the Blender program.
VENV ?= .venv
CACHE ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/perspective-map
export PYTHON BLENDER

# make test runs every case of the tables of tests. The four other Blenders share them out, unless EVERY_CASE=1.
share = $(if $(EVERY_CASE),,--share $(1)/4)

.PHONY: demo test test-quick test-blender test-inside test-window test-versions lint zip bench pictures screenshots clean

demo: $(VENV)/ready
	$(VENV)/bin/perspective-map demo -o build/demo

test: $(VENV)/ready
	$(VENV)/bin/python -m pytest tests -n auto

test-quick: $(VENV)/ready
	$(VENV)/bin/python -m pytest tests -n auto -q -m "not slow"

zip: $(VENV)/ready
	$(VENV)/bin/python tools/build_zip.py

# The sidebar needs a window, so it is timed only when BLENDER names the program.
bench: $(VENV)/ready
	$(VENV)/bin/python benchmarks/run.py
	$(if $(BLENDER),xvfb-run -a -s "-screen 0 1600x2400x24" "$(BLENDER)" --factory-startup --python benchmarks/sidebar.py)

pictures: $(VENV)/ready
	$(VENV)/bin/python tools/make_pictures.py

screenshots: $(VENV)/ready
	BLENDER="$${BLENDER:-$$(tools/setup-blender.sh "$(CACHE)")}" && $(VENV)/bin/python tools/make_screenshots.py

# The tests inside the real program, and then those in its window, whose clicks go astray while the cores are busy.
test-blender:
	$(MAKE) test-inside
	$(MAKE) test-window

test-inside:
	BLENDER="$${BLENDER:-$$(tools/setup-blender.sh "$(CACHE)")}" && "$$BLENDER" --background --factory-startup --python-exit-code 1 --python tests/inside_blender.py -- \
		tests -q --ignore tests/window --ignore tests/core -m "not any_version" $(call share,1)

test-window: $(VENV)/ready
	BLENDER="$${BLENDER:-$$(tools/setup-blender.sh "$(CACHE)")}" && \
		$(VENV)/bin/python -m pytest tests/window -q $(if $(EVERY_CASE),,-k "not tutorials and not redo_panels and not photo_to_model")

# The older long-term releases, the first with the oldest numpy that any of them ships, and the newest Blender.
test-versions:
	tools/make-env.sh "$(CACHE)/bpy-4.2" 3.11 "bpy==4.2.*" "numpy==1.24.*"
	tools/make-env.sh "$(CACHE)/bpy-4.5" 3.11 "bpy==4.5.*"
	tools/make-env.sh "$(CACHE)/bpy-5" 3.13 --upgrade "bpy==5.*"
	"$(CACHE)/bpy-4.2/bin/python" -m pytest tests -n auto -q -m "not any_version" $(call share,2)
	"$(CACHE)/bpy-4.5/bin/python" -m pytest tests -n auto -q --ignore tests/core -m "not any_version" $(call share,3)
	"$(CACHE)/bpy-5/bin/python" -m pytest tests -n auto -q -m "not any_version" $(call share,4)

# The stubs would hide the real bpy, so they get an environment of their own.
# mypy needs the package under its own name, whatever the checkout is called.
lint: build/lint/ready
	build/lint/bin/ruff check .
	build/lint/bin/ruff format --check .
	folder=$$(mktemp -d) && trap 'rm -r "$$folder"' EXIT && ln -s "$(CURDIR)" "$$folder/perspective_map" && \
	cd "$$folder" && "$(CURDIR)/build/lint/bin/mypy" --config-file perspective_map/pyproject.toml -p perspective_map
	build/lint/bin/python tools/plant_typos.py "$(CURDIR)/build/lint/bin/mypy"

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/ready: pyproject.toml setup.py
	tools/make-env.sh $(VENV)
	touch $@

build/lint/ready: Makefile
	$(or $(PYTHON),python3) -m venv build/lint
	build/lint/bin/pip install --quiet "ruff==0.17.*" "mypy==2.5.*" "numpy==2.4.*" fake-bpy-module==20261026
	touch $@
