#include "cli/command_line.hpp"

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <functional>
#include <map>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "cli/flags.hpp"
#include "document/json/file.hpp"
#include "document/json/print.hpp"

namespace owl::cli {
namespace {

// The values of one flag, and where they were found.
struct Setting {
  std::vector<std::string> values;
  std::string origin;
  std::filesystem::path base;
};
using Settings = std::map<std::string_view, Setting>;

std::string variable_of(std::string_view flag) {
  std::string name = "OWLDB_";
  for (const char c : flag) name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return name;
}

// An empty variable counts as unset.
std::string read_variable(std::string_view flag) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): no other thread has started.
  const char* value = std::getenv(variable_of(flag).c_str());
  return value == nullptr ? "" : value;
}

std::string text_of(const json::Value& value) {
  const auto* text = value.as<std::string>();
  return text ? *text : json::print(value);
}

Result<Settings> read_config(const std::filesystem::path& path) {
  const auto members = json::read_members(path, "long flag names and their values");
  if (!members) return members.error();

  Settings settings;
  for (const auto& [key, value, line] : *members) {
    const std::string origin =
        fmt::format("{}, line {}: {}", path.string(), line, json::quoted(key));
    const auto flag = std::ranges::find(all_flags(), key, &Flag::name);
    if (flag == all_flags().end()) return Error{Errc::invalid, origin + " is not a flag"};
    Setting& setting = settings[flag->name] = {.origin = origin, .base = path.parent_path()};
    const auto* items = value.as<json::Array>();
    for (const json::Value& item : items && flag->repeatable ? *items : json::Array{value}) {
      const bool is_switch = flag->value_name.empty();
      if (!is_switch && !item.is<std::string>() && !item.is<json::Number>()) {
        return Error{Errc::invalid, origin + " must be a string or a number"};
      }
      setting.values.push_back(text_of(item));
    }
  }
  return settings;
}

void declare(CLI::App& app, const Flag& flag, std::vector<std::string>& values) {
  std::string names = fmt::format("--{}", flag.name);
  if (!flag.short_name.empty()) names += fmt::format(",-{}", flag.short_name);
  std::string help(flag.help);
  if (!flag.default_value.empty()) help += fmt::format(" (default: {})", flag.default_value);
  if (flag.value_name.empty()) {
    const auto note = [&values](std::int64_t count) {
      values.emplace_back(count > 0 ? "true" : "false");
    };
    app.add_flag_function(names, note, help)->group(std::string(flag.group));
    return;
  }
  app.add_option_function<std::string>(
         names, [&values](const std::string& value) { values.push_back(value); }, help)
      ->trigger_on_parse()
      ->type_name(std::string(flag.value_name))
      ->group(std::string(flag.group));
}

Setting choose_setting(const Flag& flag, Settings& given, Settings& configured) {
  if (Setting& setting = given[flag.name]; !setting.values.empty()) {
    return {std::move(setting.values), fmt::format("--{}", flag.name)};
  }
  if (std::string value = read_variable(flag.name); !value.empty()) {
    return {{std::move(value)}, variable_of(flag.name)};
  }
  if (configured.contains(flag.name)) return std::move(configured[flag.name]);
  if (flag.default_value.empty()) return {};
  return {{std::string(flag.default_value)}};
}

// Subcommands take the server's flags too, so that one config file serves them all.
void declare_subcommands(CLI::App& app, Options& options) {
  app.require_subcommand(0, 1);
  const auto add_to = [&](CLI::App* parent, const char* name, Command command, const char* help) {
    return parent->add_subcommand(name, help)->fallthrough()->callback([&options, command] {
      options.command = command;
    });
  };
  const auto add = std::bind_front(add_to, &app);
  add("export", Command::export_data, "Print all that --data holds, as JSON Lines");
  CLI::App* import = add("import", Command::import_data, "Load a file into --data, checked by -s");
  import->add_option("FILE", options.import_file, "An export; - is standard input")->required();
  CLI::Option* into = import->add_option(
      "--into", options.import_into, "Load plain JSON Lines or a JSON array into this collection");
  import->add_option("--name-from", options.name_from, "Name each document by this field")
      ->needs(into);
  import
      ->add_option_function<std::string>(
          "--records", [&options](const std::string& text) { options.import_records = text; },
          "A JSON Pointer to the array of records, or to an object whose keys name them")
      ->needs(into);
  import
      ->add_option("--document-from", options.document_from, "Store only this field of each record")
      ->needs(into);
  add("backup", Command::backup, "Copy --data, also beside a running server")
      ->add_option("--to", options.backup_to, "A directory that is absent or empty")
      ->required();
  add("check", Command::check, "Verify every record of --data, and its documents against -s")
      ->add_flag("--strict", options.strict_check, "Fail if a document breaks the schema");

  CLI::App* user = app.add_subcommand("user", "Keep the file that --users names");
  user->fallthrough()->require_subcommand(0, 1);
  add_to(user, "add", Command::add_user,
         "Add a user, or change their password; it is read from standard input")
      ->add_option("NAME", options.user_name)
      ->required();
  add_to(user, "remove", Command::remove_user, "Remove a user")
      ->add_option("NAME", options.user_name)
      ->required();
  add_to(user, "list", Command::list_users, "Print the names of the users, one on each line");
}

// The innermost subcommand that was given, or else `app` itself.
const CLI::App& chosen_command(const CLI::App& app) {
  const CLI::App* command = &app;
  while (!command->get_subcommands().empty()) command = command->get_subcommands().front();
  return *command;
}

// Such as "add, remove, list". Empty if it has none.
std::string subcommands_of(const CLI::App& command) {
  std::string names;
  for (const CLI::App* each : command.get_subcommands({}))
    names.append(names.empty() ? "" : ", ").append(each->get_name());
  return names;
}

// The error for arguments that no command took. CLI11's own message lists them in reverse.
Error unexpected_arguments(const CLI::App& app) {
  const std::vector<std::string> extras = app.remaining(true);
  const CLI::App& command = chosen_command(app);
  const std::string choices = subcommands_of(command);
  if (choices.empty() || extras.empty() || extras.front().starts_with('-'))
    return invalid(fmt::format("Not expected: {} (see --help)", fmt::join(extras, " ")));
  return invalid(fmt::format("Unknown subcommand {}; `{}` has {} (see --help)",
                             json::quoted(extras.front()), command.get_name(), choices));
}

Status check_cluster(const Options& options) {
  if (options.etcd.empty() != options.advertise.empty() ||
      (!options.etcd.empty() && options.data.empty())) {
    return invalid("A node of a cluster needs all of --etcd URL, --advertise URL and --data DIR");
  }
  if (options.etcd_cert.empty() != options.etcd_key.empty())
    return invalid("A client certificate needs both --etcd-cert FILE and --etcd-key FILE");
  if (!options.etcd.empty() && options.advertise.starts_with("https") == options.tls_cert.empty())
    return invalid("--advertise must start with https if there is a --tls-cert, and only then");
  for (const std::filesystem::path& file : {options.etcd_ca, options.etcd_cert, options.etcd_key}) {
    if (!file.empty() && !std::ifstream(file))
      return invalid(fmt::format("{} cannot be read", file.string()));
  }
  return {};
}

Status check_accounts(const Options& options) {
  const bool has_accounts = options.accounts != Accounts::none;
  if (!has_accounts &&
      (options.user_rate || options.user_streams || options.user_storage || options.signup_rate))
    return invalid("--user-rate, --user-streams, --user-storage and --signup-rate need --accounts");
  if (options.jwt_issuer.empty() && options.jwt_audience.empty() && options.jwt_keys.empty() &&
      options.jwt_roles_claim.empty())
    return {};
  if (options.jwt_issuer.empty() || options.jwt_audience.empty())
    return invalid("A provider needs both --jwt-issuer URL and --jwt-audience TEXT");
  if (has_accounts || !options.users.empty()) return {};
  return invalid("--jwt-issuer needs --accounts or --users, or anybody could log in as its users");
}

Status check_required(const Options& options) {
  if (options.command == Command::add_user || options.command == Command::remove_user ||
      options.command == Command::list_users) {
    return options.users.empty() ? invalid("No user file: name one with --users FILE") : Status{};
  }
  if (options.tls_cert.empty() != options.tls_key.empty()) {
    return invalid("TLS needs both --tls-cert FILE and --tls-key FILE");
  }
  const bool serving = options.command == Command::serve;
  if (options.schema.empty() &&
      (serving || options.command == Command::import_data || options.strict_check)) {
    return Error{Errc::invalid, "No schema: name one with -s FILE"};
  }
  if (options.data.empty() && !serving) {
    return Error{Errc::invalid, "No data directory: name one with --data DIR"};
  }
  if (options.data.empty() && options.keep_history) {
    return Error{Errc::invalid, "--keep-history needs --data DIR"};
  }
  if (options.data.empty() && options.cache) return invalid("--cache needs --data DIR");
  if (!serving) return {};
  const Status accounts = check_accounts(options);
  return accounts ? check_cluster(options) : accounts;
}

Result<Options> resolve(Options options, Settings given, std::string config_file) {
  if (config_file.empty()) config_file = read_variable("config");
  Result<Settings> configured = config_file.empty() ? Settings{} : read_config(config_file);
  if (!configured) return configured.error();

  options.is_schema_on_command_line = !given["schema"].values.empty();
  for (const Flag& flag : all_flags()) {
    const Setting setting = choose_setting(flag, given, *configured);
    for (const std::string& value : setting.values) {
      if (const Status applied = flag.apply(options, {value, setting.base}); !applied) {
        return Error{Errc::invalid, fmt::format("{} is {}, but must be {}", setting.origin,
                                                json::quoted(value), applied.error().message)};
      }
    }
  }
  if (const Status complete = check_required(options); !complete) return complete.error();
  return options;
}

}  // namespace

Result<CommandLine> read_command_line(std::span<const char* const> arguments) {
  CLI::App app("OwlDB, a real-time JSON document database", "owldb");
  app.set_version_flag("--version", "owldb " OWLDB_VERSION);
  app.footer(
      "Each flag can also be a variable, such as OWLDB_TOKEN_TTL, or a key of the config file.\n\n"
      "Examples:\n  owldb -p 3318 -s schema.json -t tokens.json\n"
      "  owldb backup --data data --to copy");
  std::string config_file;
  app.add_option("--config", config_file, "A JSON object of long flag names")->type_name("FILE");
  Settings given;
  for (const Flag& flag : all_flags()) declare(app, flag, given[flag.name].values);
  Options parsed;
  declare_subcommands(app, parsed);

  try {
    app.parse(static_cast<int>(arguments.size()), arguments.data());
  } catch (const CLI::CallForHelp&) {
    return CommandLine{.text_to_print = app.help()};
  } catch (const CLI::CallForVersion&) {
    return CommandLine{.text_to_print = app.version() + '\n'};
  } catch (const CLI::ExtrasError&) {
    return unexpected_arguments(app);
  } catch (const CLI::ParseError& error) {
    return Error{Errc::invalid, fmt::format("{} (see --help)", error.what())};
  }

  if (const CLI::App& command = chosen_command(app);
      &command != &app && parsed.command == Command::serve) {
    return invalid(fmt::format("`{}` needs a subcommand: one of {} (see --help)",
                               command.get_name(), subcommands_of(command)));
  }

  Result<Options> options = resolve(std::move(parsed), std::move(given), std::move(config_file));
  if (!options) return options.error();
  return CommandLine{.options = std::move(*options)};
}

}  // namespace owl::cli
