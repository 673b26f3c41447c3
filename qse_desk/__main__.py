from qse_desk.cli.app import main

main()
