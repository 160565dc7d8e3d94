"""Joins what a project's files declare, and names the parts that the stand-in does not follow."""

from _cextant_declarations import Settings
from _cextant_remarks import not_understood

_FOLLOWED = """
    name version description long_description long_description_content_type url download_url author
    author_email maintainer maintainer_email license license_expression license_file license_files
    keywords platforms classifiers project_urls python_requires install_requires extras_require
    entry_points packages py_modules package_dir package_data exclude_package_data
    include_package_data scripts data_files ext_modules ext_package libraries include_dirs cmdclass
    options use_scm_version
""".split()
# These change neither what is compiled nor what is installed.
_IDLE = """
    zip_safe test_suite tests_require test_loader test_runner setup_requires dependency_links provides
    obsoletes requires eager_resources has_ext_modules script_name script_args description_file
    use_2to3 contact contact_email
""".split()
_BUILD_COMMANDS = (
    "build",
    "build_py",
    "build_clib",
    "build_scripts",
    "install_lib",
    "install_data",
)
_FOLLOWED_OPTIONS = ("define", "undef", "include_dirs")
_IDLE_OPTIONS = """
    inplace force debug parallel libraries library_dirs rpath build_base build_lib build_temp compiler
    tag_date tag_svn_revision executable
""".split()


def joined(*layers: Settings) -> Settings:
    """A later layer wins, but extensions, command classes and commands' options add up."""
    settings = {key: value for layer in layers for key, value in layer.items()}
    settings["ext_modules"] = [one for layer in layers for one in layer.get("ext_modules", [])]
    settings["cmdclass"] = {k: v for layer in layers for k, v in layer.get("cmdclass", {}).items()}
    options: dict[str, Settings] = {}
    for layer in layers:
        for command, given in layer.get("options", {}).items():
            options.setdefault(command, {}).update(
                (k.replace("-", "_"), v) for k, v in given.items()
            )
    return {**settings, "options": options}


def _only_says_it_is_binary(distclass: type) -> bool:
    own = {name for name in vars(distclass) if not name.startswith("__") or name == "__init__"}
    return own <= {"has_ext_modules", "is_pure"}


def name_the_unknown(settings: Settings) -> None:
    for key, value in settings.items():
        if key not in _FOLLOWED + _IDLE and value:
            if key != "distclass" or not _only_says_it_is_binary(value):
                not_understood(f"the setting {key}")
    for command in _BUILD_COMMANDS:
        if command in settings["cmdclass"]:
            not_understood(f"the project's own {command} command")
    for command in (*_BUILD_COMMANDS, "build_ext", "egg_info"):
        for option, value in settings["options"].get(command, {}).items():
            is_followed = command == "build_ext" and option in _FOLLOWED_OPTIONS
            if value and not is_followed and option not in _IDLE_OPTIONS:
                not_understood(f"the option {option} of {command}")
